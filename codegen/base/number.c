#include "codegen/base/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static digits with_precision(double value, int precision) {
    digits result;
    (void)snprintf(result.text, sizeof result.text, "%.*g", precision, value);
    return result;
}

static bool nearly(double a, double b) {
    return fabs(a - b) <= 4 * DBL_EPSILON * fabs(b);
}

digits number_digits(double value) {
    for (int precision = DBL_DIG;; precision++) {
        const digits result = with_precision(value, precision);
        if (precision == DBL_DECIMAL_DIG || strtod(result.text, NULL) == value) {
            return result;
        }
    }
}

digits number_rounded(double value) {
    return with_precision(value, DBL_DIG);
}

bool number_is_short(double value) {
    return (value == floor(value) && fabs(value) < 1e10) ||
           nearly(strtod(with_precision(value, 10).text, NULL), value);
}

fraction number_as_fraction(double value) {
    for (int bottom = 1; bottom <= 1000 && fabs(value) < 1000; bottom++) {
        if (nearly(round(value * bottom), value * bottom)) {
            return (fraction){round(value * bottom), bottom};
        }
    }
    return (fraction){value, 1};
}
