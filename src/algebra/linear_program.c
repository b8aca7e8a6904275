#include "algebra/linear_program.h"

#include <glpk.h>
#include <math.h>
#include <setjmp.h>

typedef struct job {
    const km_lp *lp;
    int *rows, *columns; /* GLPK counts from 1 */
    double *values, *solution, *work;
    bool is_solved;
    jmp_buf escape;
} job;

static int swallow(void *context, const char *text) {
    (void)context;
    (void)text;
    return 1;
}

/* GLPK aborts when this returns. */
static void escape(void *context) { longjmp(((job *)context)->escape, 1); }

static int kind_of(km_interval bounds) {
    if (isinf(bounds.lo)) return isinf(bounds.hi) ? GLP_FR : GLP_UP;
    return isinf(bounds.hi) ? GLP_LO : bounds.lo == bounds.hi ? GLP_FX : GLP_DB;
}

static void solve(job *j) {
    const km_lp *lp = j->lp;
    glp_prob *problem = glp_create_prob();
    glp_add_rows(problem, lp->rows.count);
    glp_add_cols(problem, lp->columns.count);
    for (int i = 0; i < lp->rows.count; i++)
        glp_set_row_bnds(problem, i + 1, kind_of(lp->rows.items[i]), lp->rows.items[i].lo,
                         lp->rows.items[i].hi);
    for (int i = 0; i < lp->columns.count; i++) {
        km_lp_column column = lp->columns.items[i];
        glp_set_col_bnds(problem, i + 1, kind_of(column.bounds), column.bounds.lo, column.bounds.hi);
        glp_set_obj_coef(problem, i + 1, column.cost);
    }
    glp_load_matrix(problem, lp->entries.count, j->rows, j->columns, j->values);
    double step_cost = lp->entries.count + 0.3 * lp->rows.count * lp->rows.count + 20.0 * lp->rows.count;
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.meth = GLP_DUALP;
    settings.tol_bnd = 1e-9;
    settings.it_lim = (int)fmax(1, fmin(*j->work / step_cost, 20.0 * lp->rows.count + 1000));
    glp_simplex(problem, &settings);
    *j->work -= step_cost * (glp_get_it_cnt(problem) + 20);
    j->is_solved = glp_get_prim_stat(problem) == GLP_FEAS;
    for (int i = 0; i < lp->columns.count; i++) j->solution[i] = glp_get_col_prim(problem, i + 1);
    glp_delete_prob(problem);
}

/* GLPK's state belongs to the thread. It is freed here unless the host program had begun it; after a fault
 * it must be freed in any case. */
static void solve_guarded(job *j) {
    int state = glp_init_env();
    if (state > 1) return;
    glp_term_hook(swallow, NULL);
    glp_error_hook(escape, j);
    if (setjmp(j->escape)) {
        j->is_solved = false;
        glp_free_env();
        return;
    }
    solve(j);
    glp_error_hook(NULL, NULL);
    glp_term_hook(NULL, NULL);
    if (state == 0) glp_free_env();
}

double *km_lp_solve(km_arena *arena, const km_lp *lp, double *work) {
    int count = lp->entries.count;
    if (lp->rows.count == 0 || lp->columns.count == 0 || *work <= 0) return NULL;
    job j = {lp,
             KM_NEW(arena, int, count + 1),
             KM_NEW(arena, int, count + 1),
             KM_NEW(arena, double, count + 1),
             KM_NEW(arena, double, lp->columns.count),
             work};
    for (int i = 0; i < count; i++) {
        km_lp_entry entry = lp->entries.items[i];
        if (!isfinite(entry.value)) return NULL;
        j.rows[i + 1] = entry.row + 1;
        j.columns[i + 1] = entry.column + 1;
        j.values[i + 1] = entry.value;
    }
    solve_guarded(&j);
    return j.is_solved ? j.solution : NULL;
}
