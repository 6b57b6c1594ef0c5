// SV-COMP's conventions.
#include <assert.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);
static void reach_error(void) { assert(0); }

// expect: assertion
void two_choices_differ(void) {
    if (__VERIFIER_nondet_int() != __VERIFIER_nondet_int()) reach_error(); // here
}

// expect: assertion
void an_error_about_an_input_is_not_assumed_away(int n) {
    if (n == 3) reach_error(); // here
}

// expect: safe
int an_assumption_bounds_the_index(void) {
    int row[4] = {0}, index = __VERIFIER_nondet_int();
    __VERIFIER_assume(0 <= index && index < 4);
    return row[index];
}
