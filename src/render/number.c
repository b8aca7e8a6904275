#include "render/number.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* x*10^shift to the nearest whole number. The powers are exact, and fma gives each product's rounding error.
 */
static uint64_t shifted(double x, int shift) {
    double error = 0;
    for (; shift > 0; shift -= 22) {
        double power = powers[shift < 22 ? shift : 22], product = x * power;
        error = error * power + fma(x, power, -product);
        x = product;
    }
    uint64_t whole = (uint64_t)x;
    double excess = (x - (double)whole - 0.5) + error;
    if (excess < -1) return whole - 1;
    return whole + (excess > 0 || (excess == 0 && whole % 2)) + (excess > 1);
}

/* The digits as a whole number. *exponent is that of the first. */
static uint64_t leading_digits(double x, int *exponent) {
    const uint64_t limit = 1000000000000000;
    *exponent = (int)floor(ilogb(x) * 0.30102999566398120);
    uint64_t whole = shifted(x, KM_DIGITS - 1 - *exponent);
    while (whole >= limit) whole = shifted(x, KM_DIGITS - 1 - ++*exponent);
    return whole;
}

/* Writes the digits without their final zeros, and returns how many. */
static int find_digits(double x, char digits[KM_DIGITS], int *exponent) {
    uint64_t whole = leading_digits(x, exponent);
    // Two halves make two short chains of divisions, which the processor overlaps.
    uint32_t high = (uint32_t)(whole / 100000000), low = (uint32_t)(whole % 100000000);
    for (int i = KM_DIGITS - 1; i >= 7; i--, low /= 10) digits[i] = (char)('0' + low % 10);
    for (int i = 6; i >= 0; i--, high /= 10) digits[i] = (char)('0' + high % 10);
    int count = KM_DIGITS;
    while (count > 1 && digits[count - 1] == '0') count--;
    return count;
}

static char *put(char *at, const char *bytes, int count) {
    return (char *)memcpy(at, bytes, (size_t)count) + count;
}

size_t km_write_number(char out[KM_NUMBER_BYTES], double value) {
    if (value == 0) return (size_t)(put(out, "0", 1) - out);
    if (!(fabs(value) > 1e-280 && fabs(value) < 1e14))
        return (size_t)snprintf(out, KM_NUMBER_BYTES, "%.*g", KM_DIGITS, isnan(value) ? (double)NAN : value);
    char digits[KM_DIGITS], *at = put(out, "-", value < 0);
    int exponent = 0, count = find_digits(fabs(value), digits, &exponent);
    if (exponent < 0 && exponent >= -4)
        return (size_t)(put(put(at, "0.000", 1 - exponent), digits, count) - out);
    int before = exponent < 0 ? 1 : exponent + 1;
    at = put(at, digits, before);
    if (count > before) at = put(put(at, ".", 1), digits + before, count - before);
    if (exponent >= 0) return (size_t)(at - out);
    at = put(at, "e-", 2);
    for (int unit = exponent <= -100 ? 100 : 10; unit > 0; unit /= 10)
        *at++ = (char)('0' + -exponent / unit % 10);
    return (size_t)(at - out);
}

double km_as_written(double value) {
    if (fabs(value) > 1e-7 && fabs(value) < 1e14) {
        // Both numbers are exact, so their quotient is rounded as strtod would round it.
        int exponent = 0;
        double whole = (double)leading_digits(fabs(value), &exponent);
        return copysign(whole / powers[KM_DIGITS - 1 - exponent], value);
    }
    char digits[KM_NUMBER_BYTES];
    digits[km_write_number(digits, value)] = '\0';
    return strtod(digits, NULL);
}
