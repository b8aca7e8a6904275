/* Definite integrals, by bisection with the Gauss-Kronrod pair of 7 and 15 points (Piessens et al. 1983). */
#ifndef KM_NUMERICS_QUADRATURE_H
#define KM_NUMERICS_QUADRATURE_H

enum { KM_RULE_POINTS = 15 };

/* Sees each piece that the rule resolves, in order, with the integral of |f| over it. */
typedef void km_panel_fn(void *context, double from, double to, double size);

typedef struct km_integrand {
    double (*at)(void *context, double x);
    void *context;
    double tolerance;  /* as a share of the integral of |f| */
    km_panel_fn *take; /* or NULL */
} km_integrand;

/* From the first of the rising `cuts` to the last; either may be infinite. Those between say where f is not
 * smooth. The result is not finite if the integral does not converge. */
double km_integrate(km_integrand f, const double *cuts, int count);

void km_kronrod_rule(double from, double to, double nodes[KM_RULE_POINTS], double weights[KM_RULE_POINTS]);

#endif
