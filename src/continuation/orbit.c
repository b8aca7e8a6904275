/* An orbit's mesh, and what is read off it. */
#include "continuation/orbit.h"

#include <math.h>

enum { INTERVALS = KM_ORBIT_INTERVALS, STAGES = KM_ORBIT_STAGES, NODES = KM_ORBIT_NODES };

#define ROOT_6 2.449489742783178
const double km_radau_places[STAGES] = {(4 - ROOT_6) / 10, (4 + ROOT_6) / 10, 1};
const double km_radau_weights[STAGES][STAGES] = {
    {(88 - 7 * ROOT_6) / 360, (296 - 169 * ROOT_6) / 1800, (-2 + 3 * ROOT_6) / 225},
    {(296 + 169 * ROOT_6) / 1800, (88 + 7 * ROOT_6) / 360, (-2 - 3 * ROOT_6) / 225},
    {(16 - ROOT_6) / 36, (16 + ROOT_6) / 36, 1.0 / 9}};

static double node_time(const double *mesh, int node) {
    int i = node / STAGES;
    return mesh[i] + km_radau_places[node % STAGES] * (mesh[i + 1] - mesh[i]);
}

/* Newton's form of the cubic through an interval's start and its three nodes, in the interval's own time. */
static void fit_cubic(const km_orbit *o, const double *values, int interval, int state,
                      double terms[STAGES + 1]) {
    for (int j = 0; j <= STAGES; j++)
        terms[j] = values[(interval * STAGES + j - 1 + NODES) % NODES * o->m + state];
    for (int order = 1; order <= STAGES; order++) {
        for (int j = STAGES; j >= order; j--)
            terms[j] = (terms[j] - terms[j - 1]) /
                       (km_radau_places[j - 1] - (j == order ? 0 : km_radau_places[j - order - 1]));
    }
}

static double interpolate(const km_orbit *o, const double *values, int interval, int state, double share) {
    double t[STAGES + 1];
    fit_cubic(o, values, interval, state, t);
    return t[0] +
           share * (t[1] + (share - km_radau_places[0]) * (t[2] + (share - km_radau_places[1]) * t[3]));
}

double km_orbit_inner(const km_orbit *o, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < o->size; i++) sum += o->weights[i] * a[i] * b[i];
    return sum;
}

double km_orbit_amplitude(const km_orbit *o) {
    double largest = 0;
    for (int k = 0; k < o->m; k++) {
        double low = INFINITY, high = -INFINITY;
        for (int node = 0; node < NODES; node++) {
            low = fmin(low, o->u[node * o->m + k]);
            high = fmax(high, o->u[node * o->m + k]);
        }
        largest = fmax(largest, (high - low) / 2);
    }
    return largest;
}

void km_orbit_normalise(km_orbit *o) {
    double length = sqrt(km_orbit_inner(o, o->tangent, o->tangent));
    for (int i = 0; i < o->size; i++) o->tangent[i] /= length;
}

/* Changes of shape are measured against the amplitude, so that small cycles get small steps. */
static void set_weights(km_orbit *o) {
    km_extent range = km_continuation_extent(o->face->family->study, o->axis);
    double unit = 0.03 + km_orbit_amplitude(o), parameter_unit = km_unit(&range, o->u[o->size - 1]) / 10;
    for (int node = 0; node < NODES; node++) {
        double span = (o->mesh[node / STAGES + 1] - o->mesh[node / STAGES]) *
                      km_radau_weights[STAGES - 1][node % STAGES];
        for (int k = 0; k < o->m; k++) o->weights[node * o->m + k] = span / (unit * unit);
    }
    o->weights[o->size - 2] = 1;
    o->weights[o->size - 1] = 1 / (parameter_unit * parameter_unit);
    km_orbit_normalise(o);
}

km_orbit *km_orbit_at_hopf(km_arena *arena, const km_bifurcation_point *hopf, int axis) {
    km_ints free = hopf->face->free;
    int size = NODES * free.count + 2;
    km_orbit *o = KM_NEW(arena, km_orbit, 1);
    *o = (km_orbit){hopf->face,
                    axis,
                    free.count,
                    size,
                    .u = KM_NEW(arena, double, size),
                    .tangent = KM_NEW(arena, double, size),
                    .weights = KM_NEW(arena, double, size),
                    .multiplier = 1};
    for (int i = 0; i <= INTERVALS; i++) o->mesh[i] = (double)i / INTERVALS;
    for (int node = 0; node < NODES; node++) {
        double angle = 2 * M_PI * node_time(o->mesh, node);
        for (int k = 0; k < o->m; k++) {
            int i = free.items[k];
            o->u[node * o->m + k] = log(hopf->at.state[i]);
            o->tangent[node * o->m + k] =
                (hopf->wave[0][i] * cos(angle) - hopf->wave[1][i] * sin(angle)) / hopf->at.state[i];
        }
    }
    o->u[size - 2] = log(2 * M_PI / hopf->frequency);
    o->u[size - 1] = hopf->at.parameter;
    set_weights(o);
    return o;
}

void km_orbit_copy(km_orbit *to, const km_orbit *from) {
    size_t bytes = (size_t)from->size * sizeof(double);
    memcpy(to->mesh, from->mesh, sizeof to->mesh);
    memcpy(to->u, from->u, bytes);
    memcpy(to->tangent, from->tangent, bytes);
    memcpy(to->weights, from->weights, bytes);
    to->multiplier = from->multiplier;
    to->fold_test = from->fold_test;
}

/* Gives each interval the same share of the integral of |y'''|^(1/3), with a part spread evenly. */
static void choose_mesh(const km_orbit *o, double *mesh) {
    double density[INTERVALS] = {0}, sums[INTERVALS + 1] = {0}, mean = 0, terms[STAGES + 1];
    for (int i = 0; i < INTERVALS; i++) {
        double width = o->mesh[i + 1] - o->mesh[i];
        for (int k = 0; k < o->m; k++) {
            fit_cubic(o, o->u, i, k, terms);
            density[i] = fmax(density[i], cbrt(fabs(terms[STAGES])) / width);
        }
        mean += density[i] * width;
    }
    for (int i = 0; i < INTERVALS; i++) {
        double smooth =
            (density[(i + INTERVALS - 1) % INTERVALS] + 2 * density[i] + density[(i + 1) % INTERVALS]) / 4;
        sums[i + 1] = sums[i] + (smooth + mean / 4 + 1e-12) * (o->mesh[i + 1] - o->mesh[i]);
    }
    for (int j = 0, i = 0; j < INTERVALS; j++) {
        double wanted = sums[INTERVALS] * j / INTERVALS;
        while (i < INTERVALS - 1 && sums[i + 1] < wanted) i++;
        mesh[j] = o->mesh[i] + (wanted - sums[i]) / (sums[i + 1] - sums[i]) * (o->mesh[i + 1] - o->mesh[i]);
    }
    mesh[INTERVALS] = 1;
}

void km_orbit_adapt(km_orbit *o, km_arena *arena) {
    KM_SCRATCH(scratch, arena);
    const double *u = KM_CLONE(scratch, double, o->u, o->size),
                 *tangent = KM_CLONE(scratch, double, o->tangent, o->size);
    double mesh[INTERVALS + 1];
    choose_mesh(o, mesh);
    for (int node = 0, i = 0; node < NODES; node++) {
        double time = node_time(mesh, node);
        while (i < INTERVALS - 1 && o->mesh[i + 1] < time) i++;
        double share = (time - o->mesh[i]) / (o->mesh[i + 1] - o->mesh[i]);
        for (int k = 0; k < o->m; k++) {
            o->u[node * o->m + k] = interpolate(o, u, i, k, share);
            o->tangent[node * o->m + k] = interpolate(o, tangent, i, k, share);
        }
    }
    memcpy(o->mesh, mesh, sizeof mesh);
    set_weights(o);
}

void km_orbit_state(const km_orbit *o, const double *logarithms, double *x) {
    for (int k = 0; k < o->m; k++) x[o->face->free.items[k]] = exp(logarithms[k]);
    km_face_complete(o->face, x, false);
}

km_cycle km_orbit_cycle(const km_orbit *o, km_arena *arena) {
    enum { LOOKS = 24 };
    km_family *family = o->face->family;
    int n = family->system->n;
    km_cycle cycle = {.parameter = o->u[o->size - 1],
                      .period = exp(o->u[o->size - 2]),
                      .lowest = KM_NEW(arena, double, n + 1),
                      .highest = KM_NEW(arena, double, n + 1)};
    double *logarithms = KM_NEW(arena, double, o->m), *x = KM_NEW(arena, double, n + 1);
    km_family_move(family, o->axis, cycle.parameter);
    for (int look = 0; look < INTERVALS * LOOKS; look++) {
        for (int k = 0; k < o->m; k++)
            logarithms[k] = interpolate(o, o->u, look / LOOKS, k, (double)(look % LOOKS) / LOOKS);
        km_orbit_state(o, logarithms, x);
        x[n] = km_infected_total(&family->analysis, x);
        for (int i = 0; i <= n; i++) {
            cycle.lowest[i] = look ? fmin(cycle.lowest[i], x[i]) : x[i];
            cycle.highest[i] = fmax(cycle.highest[i], x[i]);
        }
    }
    cycle.multiplier = fmax(o->multiplier, km_orbit_invasion(o, arena));
    cycle.stability = km_stability_of(cycle.multiplier - 1);
    return cycle;
}
