/* The C library rounds correctly, but its decimal point follows the locale. So strtod() is only
 * ever given digits and an exponent, and only those are taken from snprintf(). */
#include "base/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A tie between two doubles has at most 768 digits. Later ones matter only by not being zero. */
enum { DECIDING_DIGITS = 770, EXPONENT_ROOM = 32 };

/* Far past the range of a double, however many digits stand before the exponent. */
static const int64_t EXPONENT_CEILING = INT64_MAX / 100;

typedef struct cursor {
    const char *at, *end;
} cursor;

/* The integer that `digits` spell, times ten to the `exponent`. */
typedef struct decimal {
    char digits[DECIDING_DIGITS + EXPONENT_ROOM];
    size_t count;
    int64_t exponent;
} decimal;

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool take(cursor *text, char character)
{
    bool found = text->at < text->end && *text->at == character;
    text->at += found;
    return found;
}

static bool take_sign_is_minus(cursor *text)
{
    return !take(text, '+') && take(text, '-');
}

/* Appends a run of digits to the integer, and returns how long the run was. */
static int64_t take_digits(cursor *text, decimal *number)
{
    const char *first = text->at;
    for (; text->at < text->end && is_digit(*text->at); text->at++) {
        char digit = *text->at;
        if (number->count == DECIDING_DIGITS) {
            number->exponent++;
            if (digit != '0') {
                number->digits[DECIDING_DIGITS - 1] = '1';
            }
        } else if (number->count > 0 || digit != '0') {
            number->digits[number->count++] = digit;
        }
    }
    return text->at - first;
}

static bool take_exponent(cursor *text, decimal *number)
{
    bool negative = take_sign_is_minus(text);
    const char *first = text->at;
    int64_t exponent = 0;
    for (; text->at < text->end && is_digit(*text->at); text->at++) {
        if (exponent < EXPONENT_CEILING) {
            exponent = 10 * exponent + (*text->at - '0');
        }
    }
    number->exponent += negative ? -exponent : exponent;
    return text->at > first;
}

/* With 15 digits and a power of ten that are both exact, one operation rounds once (Clinger). */
static bool compute_directly(const decimal *number, double *value)
{
    static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    int64_t decades = llabs(number->exponent);
    if (FLT_EVAL_METHOD != 0 || number->count > DBL_DIG || decades > 22) {
        return false;
    }
    int64_t whole = 0;
    for (size_t i = 0; i < number->count; i++) {
        whole = 10 * whole + (number->digits[i] - '0');
    }
    *value =
        number->exponent < 0 ? (double)whole / POWERS[decades] : (double)whole * POWERS[decades];
    return true;
}

static void append_exponent(decimal *number)
{
    char *to = number->digits + number->count;
    *to++ = 'e';
    *to++ = number->exponent < 0 ? '-' : '+';
    int64_t decades = llabs(number->exponent), place = 1;
    while (place <= decades / 10) {
        place *= 10;
    }
    for (; place > 0; place /= 10) {
        *to++ = (char)('0' + decades / place % 10);
    }
    *to = '\0';
}

static double nearest_double(decimal *number)
{
    double value = 0;
    if (number->count == 0 || compute_directly(number, &value)) {
        return value;
    }
    append_exponent(number);
    return strtod(number->digits, NULL);
}

bool cmr_number_parse(const char *text, size_t length, double *value)
{
    if (length == 0) {
        return false;
    }
    cursor rest = {text, text + length};
    decimal number; /* too large to clear for each cell of a table */
    number.count = 0;
    number.exponent = 0;
    bool negative = take_sign_is_minus(&rest);
    int64_t whole_digits = take_digits(&rest, &number);
    int64_t fraction_digits = take(&rest, '.') ? take_digits(&rest, &number) : 0;
    number.exponent -= fraction_digits;
    if (whole_digits + fraction_digits == 0) {
        return false;
    }
    if ((take(&rest, 'e') || take(&rest, 'E')) && !take_exponent(&rest, &number)) {
        return false;
    }
    if (rest.at != rest.end) {
        return false;
    }
    double magnitude = nearest_double(&number);
    *value = negative ? -magnitude : magnitude;
    return true;
}

static void round_to_digits(double magnitude, int count, decimal *number)
{
    char text[64];
    snprintf(text, sizeof text, "%.*e", count - 1, magnitude);
    const char *exponent = strrchr(text, 'e');
    number->count = 0;
    for (const char *at = text; at < exponent; at++) {
        if (is_digit(*at)) {
            number->digits[number->count++] = *at;
        }
    }
    number->exponent = strtol(exponent + 1, NULL, 10) - (count - 1);
}

static bool reads_back(double magnitude, decimal *number)
{
    double read = nearest_double(number);
    /* Doubles lie twice as far apart above a power of two as below it, so there the next decimal
     * up may read back although the nearest does not. */
    char *last = &number->digits[number->count - 1];
    if (read < magnitude && *last != '9') {
        ++*last;
        read = nearest_double(number);
    }
    return read == magnitude;
}

static void find_shortest(double magnitude, decimal *number)
{
    /* If fewer than DBL_DIG digits will do for a normal double, the rest come out as zeros. */
    int count = magnitude < DBL_MIN ? 1 : DBL_DIG;
    do {
        round_to_digits(magnitude, count, number);
    } while (count++ < DBL_DECIMAL_DIG && !reads_back(magnitude, number));

    for (; number->count > 1 && number->digits[number->count - 1] == '0'; number->count--) {
        number->exponent++;
    }
    number->digits[number->count] = '\0';
}

/* Plain from 0.0001 to below 1e16, and otherwise with an exponent. */
static void lay_out(const decimal *number, char *text, size_t size)
{
    static const char zeros[] = "0000000000000000";
    const char *digits = number->digits;
    int count = (int)number->count;
    int whole = count + (int)number->exponent;
    if (whole < -3 || whole > 16) {
        snprintf(text, size, "%c%s%.16se%+03d", digits[0], count > 1 ? "." : "", digits + 1,
                 (whole - 1) % 1000);
    } else if (whole <= 0) {
        snprintf(text, size, "0.%.*s%.17s", -whole, zeros, digits);
    } else if (whole >= count) {
        snprintf(text, size, "%.*s%.*s", count, digits, whole - count, zeros);
    } else {
        snprintf(text, size, "%.*s.%.*s", whole, digits, count - whole, digits + whole);
    }
}

cmr_number_text cmr_number_format(double value)
{
    if (isnan(value)) {
        return (cmr_number_text){"nan"};
    }
    if (isinf(value)) {
        return value < 0 ? (cmr_number_text){"-inf"} : (cmr_number_text){"inf"};
    }
    decimal number = {.count = 0};
    find_shortest(fabs(value), &number);
    cmr_number_text result = {"-"};
    size_t sign_length = signbit(value) ? 1 : 0;
    lay_out(&number, result.text + sign_length, sizeof result.text - sign_length);
    return result;
}
