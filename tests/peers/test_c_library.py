"""The library of `verify` beside glibc, and a failing run's `input` piped into the compiled program."""

import os
import random

import pytest
from sanitizers import compiled, verify

ROUNDS = range(int(os.environ.get("PPTL_ROUNDS", "1")))
SEED = os.environ.get("PPTL_SEED", "0")
PROGRAMS = 50

SHARED = """
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#define MIX(value) (sum = sum * 31 + (unsigned long)(value))
static unsigned long sum;
static void mix(const char *text) { if (!text) MIX(7); else while (*text) MIX(*text++); }
static int sign(int number) { return (number > 0) - (number < 0); }
static int by_half(const void *a, const void *b) { return *(char *)a / 2 - *(char *)b / 2; }
"""
TEXTS = ["", "a", "Ab", "ab c,d", " -12x", "0x1F 7", "077", "+3.25e1", "99999999999999999999", "b,,a"]
NUMBERS = ["0", "1", "-1", "9", "65", "255", "-300", "2147483647"]
FLOATS = ["0.0", "0.5", "2.5", "-0.1", "99.999", "1e6", "0.125", "1e-5"]


def library_call(rng):
    def pick(*choices):
        return rng.choice(choices)

    text, other, size = f'"{pick(*TEXTS)}"', f'"{pick(*TEXTS)}"', rng.randrange(9)
    number, floating = pick(*NUMBERS), pick(*FLOATS)
    field = "%" + pick("", "-", "0", "+", " ", "#", "-0") + pick("", "1", "7") + pick("", ".0", ".3")
    integer = pick("d", "i", "u", "x", "X", "o", "hhd", "hu")
    test = pick("alpha", "digit", "space", "upper", "lower", "punct", "alnum", "xdigit", "print", "cntrl")
    scan = pick("%d%n", "%2d %d", "%i %x", "%*s %d", " -%u", "%o,%d", "%hhd")
    return pick(
        f"mix({pick('strcpy', 'strcat')}(cell, {text}));",
        f"mix({pick('strncpy', 'strncat')}(room, {text}, {size}));",
        f"memmove(room + {size}, room + 2, 6); memset(cell, 'x', {size});",
        f"memcpy(room, room + {size + 1}, 4);",
        f"MIX(sign({pick('strcmp', 'strcasecmp')}(room, {text})));",
        f"MIX(sign(strncmp({text}, {other}, {size})));",
        f"MIX({pick('strspn', 'strcspn')}({text}, {other})); MIX(strnlen(cell, {size}));",
        f"mix({pick('strstr', 'strpbrk')}({text}, {other})); mix({pick('strchr', 'strrchr')}({text}, ','));",
        'for (char *word = strtok(room, " ,"); word; word = strtok(NULL, " ,")) mix(word);',
        f"free(cell); cell = {pick(f'strdup({text})', f'strndup({text}, {size})')};",
        f"cell = realloc(cell, {size + 1}); cell[{size}] = 0; memset(cell, 'y', {size});",
        f"MIX({pick('strtol', 'strtoul')}({text}, &end, {pick(0, 8, 10, 16)})); mix(end); MIX(errno);",
        f'MIX(atoi({text})); MIX(abs({number})); MIX(div({number}, 7).rem); MIX((long)(atof("-1.7e2") * 8));',
        f"MIX(is{test}({number} % 128)); MIX(toupper({number} % 128)); MIX((tolower)(room[1]));",
        f'MIX(snprintf(wide, {pick(size, 60)}, "<{field}{integer}>", {number})); mix(wide);',
        f'MIX(sprintf(wide, "{field}{pick(*"feg")} %ld%%", {floating}, {number}L)); mix(wide);',
        f'MIX(sprintf({pick("wide", "cell")}, "%*.*s%c", {size - 4}, {size}, {text}, 65)); mix(wide);',
        f'MIX(sscanf({text}, "{scan}", &x, &y)); MIX(x); MIX(y);',
        f'MIX(sscanf({text}, "{pick("%s", "%3s", "%[a-c ]", "%[^,]", "%c")}", wide)); mix(wide);',
        'qsort(room, strlen(room), 1, by_half); mix(bsearch("b", room, strlen(room), 1, by_half));',
        f'printf("%s %d\\n", cell, x); MIX(printf("%5s", {text}));',
        f"MIX((long)(sqrt(fabs({floating})) * 1000)); MIX((long)floor({floating} * pow(2, {size})));",
    )


@pytest.mark.parametrize("batch", ROUNDS)
def test_the_library_agrees_with_glibc(binary, tmp_path, batch):
    rng = random.Random(f"{SEED} {batch}")
    functions = [
        f"""static void f{number}(void) {{
            errno = 0; char room[16] = "ca,b Cb", wide[64] = "", *cell = calloc(6, 1), *end; int x = 0, y = 0;
            {" ".join(library_call(rng) for _ in range(6))}
            mix(room); mix(cell); free(cell);
        }}
        """
        for number in range(PROGRAMS)
    ]
    run, seen = compiled(tmp_path, SHARED, functions), set()
    for number, function in enumerate(functions):
        ran = run(number)
        seen.add(ran.outcome)
        verdict = verify(binary, SHARED + function, number, f"sum == {ran.sum or 0}ul")
        expected = "invalid-access" if ran.outcome == "fault" else ran.outcome
        assert verdict.get("violation", verdict["result"]) == expected, function + ran.log
    assert seen == {"fault", "holds"}


READS = [
    'scanf("%d", &x);',
    'scanf("%d %d", &x, &y);',
    'scanf("%d,%x", &y, &x);',
    'got = scanf("%d ", &y);',
    'got = scanf("%d%c", &x, &c);',
    'scanf(" %c", &c);',
    'scanf("%c", &c);',
    'scanf("%7s", text);',
    'got = scanf("%*d %3s", text);',
    'got = scanf("%7[^\\n]", text);',
    'scanf(" %5[a-z]%*c", text);',
    "getchar();",
    "got = getchar(); c = got;",
    "got = getc(stdin); ungetc(got, stdin);",
    "got = !fgets(text, sizeof text, stdin);",
    "fgets(text, 4, stdin); x = atoi(text);",
    "got = feof(stdin); getchar();",
]
TESTS = [
    *[
        "x == 7",
        "x < y",
        "y == -1",
        "got == 1",
        "got == EOF",
        "got == 0",
        "c == ' '",
        "c == '\\n'",
        "c == 'q'",
    ],
    *['!strcmp(text, "stop")', "text[0] == '\\n'", "strlen(text) == 7", "text[0] == 'a'"],
]
FAULTS = {
    "assertion": "assert(0);",
    "double-free": "free(cell);",
    "use-after-free": "free(cell); sum = *cell;",
    "null-dereference": "char *none = NULL; puts(none);",
    "invalid-access": 'scanf("%s", cell);',
    "division-by-zero": "int zero = 0; sum = x / zero;",
    "overflow": "int most = 2147483647; most++;",
    "leak": "cell = NULL;",
}


@pytest.mark.parametrize("batch", ROUNDS)
def test_the_input_of_a_failure_makes_the_compiled_program_fail(binary, tmp_path, batch):
    rng = random.Random(f"{SEED} {batch}")
    faults = [list(FAULTS)[number % len(FAULTS)] for number in range(2 * PROGRAMS)]
    functions = [
        f"""static void f{number}(void) {{
            int x = 0, y = 0, got = 5; char c = 0, text[8] = "", *cell = calloc(4, 1);
            {" ".join(rng.choices(READS, k=3))}
            if ({rng.choice(TESTS)} {rng.choice(["&&", "||", "||"])} {rng.choice(TESTS)})
                {{ {FAULTS[fault]} }}
            free(cell);
        }}
        """
        for number, fault in enumerate(faults)
    ]
    run, seen = compiled(tmp_path, SHARED, functions), set()
    for number, (fault, function) in enumerate(zip(faults, functions, strict=True)):
        verdict = verify(binary, SHARED + function, number, "1")
        seen.add(verdict.get("violation", "holds"))
        if verdict["result"] == "fails":
            ran = run(number, verdict.get("input", ""))
            assert verdict["violation"] == fault, function
            assert ran.outcome == ("leak" if fault == "leak" else "fault"), (
                f"{function}{verdict.get('input')!r}"
            )
        elif not verdict.get("bounded"):
            for text in ["7\n-1\n7\n7\n7\n7\n", "1 2 3 4 5 6\n"]:
                assert run(number, text).outcome == "holds" or "%d," in function, f"{function}{text!r}"
    assert seen == {"holds", *FAULTS}
