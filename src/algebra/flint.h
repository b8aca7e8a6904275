/* Private to this folder: the differences between FLINT 2 with Arb, and FLINT 3. */
#ifndef KM_ALGEBRA_FLINT_H
#define KM_ALGEBRA_FLINT_H

#include <gmp.h>

#include <flint/flint.h>
#include <flint/fmpq.h>
#include <flint/fmpq_poly.h>
#include <flint/fmpz.h>
#include <flint/fmpz_mpoly.h>
#include <flint/fmpz_mpoly_factor.h>
#include <flint/fmpz_poly.h>

#if __FLINT_RELEASE >= 30000
#include <flint/acb.h>
#include <flint/arb.h>
#include <flint/arb_fmpz_poly.h>
#else
#include <acb.h>
#include <arb.h>
#include <arb_fmpz_poly.h>
#endif

#include "algebra/ring.h"

struct km_poly_data {
    fmpz_mpoly_t terms;
    km_ring *ring;
    km_polys factors; /* remembered once found */
    int *powers;
};

const fmpz_mpoly_ctx_struct *km_ring_context(const km_ring *ring);

#endif
