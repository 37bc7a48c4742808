/* The digits of a double, without printf. The double m 2^e times a power of ten is m 5^k over a
 * power of two, which 128-bit integers hold exactly. Rounding that to 15, 16 and 17 digits, and
 * comparing each error with half the gap to the next double, finds the first that reads back. */
#include "presentation/output/digits.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* The magnitudes whose scaled digits fit the integers used here. */
static const double LEAST = 1e-10, GREATEST = 9e14;
static const double GREATEST_ROUNDED = 9999999; /* soon after, seven digits need an exponent */

#ifdef __SIZEOF_INT128__

__extension__ typedef unsigned __int128 wide;

enum {
    MOST_DIGITS = 17
};

/* The magnitude times a power of ten, which has 17 digits before the point. */
typedef struct {
    wide exact; /* in units of 2^-shift */
    wide ulp;   /* the gap to the next double, in those units */
    int shift;
    int exponent; /* of the first digit */
    uint64_t mantissa;
} scaled;

static uint64_t power_of_five(int k) {
    uint64_t result = 1;
    for (uint64_t square = 5; k > 0; k /= 2, square *= square) {
        result *= k % 2 ? square : 1;
    }
    return result;
}

/* m 2^e 10^k = m 5^k / 2^(-e - k) */
static scaled scale(uint64_t mantissa, int binary_exponent, int exponent) {
    const int k = MOST_DIGITS - 1 - exponent;
    const uint64_t five = power_of_five(k);
    return (scaled){(wide)mantissa * five, five, -binary_exponent - k, exponent, mantissa};
}

/* To the nearest multiple of `unit`, and to an even one from halfway. */
static inline uint64_t round_to(const scaled *x, uint64_t unit) {
    const uint64_t below = (uint64_t)(x->exact >> x->shift) / unit;
    const wide twice_rest = 2 * (x->exact - ((wide)(below * unit) << x->shift));
    return (below + (twice_rest + below % 2 > (wide)unit << x->shift)) * unit;
}

/* The ulp is odd, so no candidate is halfway. Below a power of two the doubles are twice as dense.
 */
static bool reads_back(const scaled *x, uint64_t digits) {
    const wide candidate = (wide)digits << x->shift;
    if (candidate >= x->exact) {
        return 2 * (candidate - x->exact) < x->ulp;
    }
    return (x->mantissa == UINT64_C(1) << 52 ? 4 : 2) * (x->exact - candidate) < x->ulp;
}

static char *copy(char *text, const char *from, int count) {
    memcpy(text, from, (size_t)count);
    return text + count;
}

static void lay_out(char *text, const char *digits, int count, int exponent) {
    const bool is_scientific = exponent < -4;
    const int whole = is_scientific ? 1 : exponent + 1;
    if (whole <= 0) {
        text = copy(copy(text, "0.000", 2 - whole), digits, count);
    } else {
        text = copy(text, digits, whole);
        text = count > whole ? copy(copy(text, ".", 1), digits + whole, count - whole) : text;
    }
    if (is_scientific) {
        text = copy(text, (char[]){'e', '-', '0' - exponent / 10, '0' - exponent % 10}, 4);
    }
    *text = '\0';
}

static void spell(char *text, uint64_t value, int exponent) {
    char digits[MOST_DIGITS];
    if (value >= UINT64_C(100000000000000000)) {
        value /= 10;
        exponent++;
    }
    /* Two halves, whose divisions do not wait for each other. */
    uint32_t high = (uint32_t)(value / 100000000);
    uint32_t low = (uint32_t)(value % 100000000);
    for (int i = 8; i > 0; i--, high /= 10, low /= 10) {
        digits[i] = (char)('0' + high % 10);
        digits[i + 8] = (char)('0' + low % 10);
    }
    digits[0] = (char)('0' + high);
    int count = MOST_DIGITS;
    while (count > 1 && digits[count - 1] == '0') {
        count--;
    }
    lay_out(text, digits, count, exponent);
}

static scaled scaled_from(double value) {
    int e = 0;
    const uint64_t mantissa = (uint64_t)(frexp(fabs(value), &e) * 0x1p53);
    const int guess = (int)((e - 1) * 0.30102999566398120 + 20) - 20; /* at most one too low */
    const scaled x = scale(mantissa, e - 53, guess);
    return x.exact >> x.shift < UINT64_C(100000000000000000) ? x
                                                             : scale(mantissa, e - 53, guess + 1);
}

bool dde_quick_digits(double value, char *text) {
    if (!(fabs(value) >= LEAST && fabs(value) < GREATEST)) {
        return false;
    }
    const scaled x = scaled_from(value);
    uint64_t digits = round_to(&x, 100);
    digits = reads_back(&x, digits) ? digits : round_to(&x, 10);
    digits = reads_back(&x, digits) ? digits : round_to(&x, 1);
    *text = '-';
    spell(text + (value < 0), digits, x.exponent);
    return true;
}

bool dde_quick_rounded(double value, char *text) {
    if (!(fabs(value) >= LEAST && fabs(value) < GREATEST_ROUNDED)) {
        return false;
    }
    const scaled x = scaled_from(value);
    *text = '-';
    spell(text + (value < 0), round_to(&x, UINT64_C(10000000000)), x.exponent);
    return true;
}

#else

bool dde_quick_digits(double value, char *text) {
    (void)value;
    (void)text;
    return false;
}

bool dde_quick_rounded(double value, char *text) {
    return dde_quick_digits(value, text);
}

#endif
