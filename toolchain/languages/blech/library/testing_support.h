/* The C side of Blech's `testing` module. graft reads the line that a failure prints. */

#ifndef BLECH_TESTING_SUPPORT_H
#define BLECH_TESTING_SUPPORT_H

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* The reaction that is running, from 0. The program's main defines it. */
extern unsigned long long blech_tick;
/* Only under `graft test`, which fails a test that never reaches an assertion. */
extern unsigned long long blech_assertions;

static inline void blech_test_check(const char *place, int holds, const char *format, ...) {
    va_list values;
#ifdef BLECH_COUNTS_ASSERTIONS
    blech_assertions++;
#endif
    if (holds) {
        return;
    }
    fprintf(stderr, "\nassertion failed in tick %llu\t%s\t", blech_tick, place);
    va_start(values, format);
    vfprintf(stderr, format, values);
    va_end(values);
    fputc('\n', stderr);
    exit(1);
}

static inline void blech_test_equal_bool(const char *place, int actual, int expected) {
    blech_test_check(place, !actual == !expected, "expected %s, got %s", expected ? "true" : "false",
                     actual ? "true" : "false");
}

static inline void blech_test_equal_int(const char *place, long long actual, long long expected) {
    blech_test_check(place, actual == expected, "expected %lld, got %lld", expected, actual);
}

static inline void blech_test_equal_nat(const char *place, unsigned long long actual, unsigned long long expected) {
    blech_test_check(place, actual == expected, "expected %llu, got %llu", expected, actual);
}

static inline void blech_test_equal_bits(const char *place, unsigned long long actual, unsigned long long expected) {
    blech_test_check(place, actual == expected, "expected 0x%llX, got 0x%llX", expected, actual);
}

static inline void blech_test_near(const char *place, double actual, double expected, double tolerance) {
    blech_test_check(place, actual >= expected - tolerance && actual <= expected + tolerance,
                     "expected %.9g within %.9g, got %.9g", expected, tolerance, actual);
}

#endif
