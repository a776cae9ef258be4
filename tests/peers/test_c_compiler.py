"""`verify` beside the C compiler's sanitizers, on random programs without choices."""

import os
import random

import pytest
from sanitizers import compiled, verify

PROGRAMS = 60
INTEGERS = [
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "_Bool",
]
OPERATORS = ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "<", "<=", "==", "!=", "&&", "||"]
NUMBERS = ["0", "1", "2", "3", "7", "-1", "-5", "100", "255", "65535", "2147483647", "4000000000u", "'a'"]

SHARED = """
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <stddef.h>
#define GLUE(a, b) a##b
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
#define APPLY(f, ...) f(__VA_ARGS__)
#define SPELL(...) #__VA_ARGS__
#define OWNER(p, type, field) ((type *)((char *)(p) - offsetof(type, field)))
#define MIX(value) (sum = sum * 31 + (unsigned long)(value))
#define EACH(p, list) for (struct node *p = (list); p; p = p->next)
struct pair { short low; int high; };
struct node { int key; struct node *next; unsigned char bytes[3]; struct pair pair; };
struct flags { unsigned low : 3; int middle : 7; unsigned : 0; unsigned high : 20; };
union view { long whole; int halves[2]; unsigned char bytes[8]; struct flags flags; };
static unsigned long sum;
static void drop(struct node *n) { if (n) { drop(n->next); free(n); } }
static struct node *make(int key, struct node *next) {
  struct node *n = malloc(sizeof *n);
  *n = (struct node){key, next, {1, 2}, .pair.high = 4};
  return n;
}
static void push(struct node **list, int key) { *list = make(key, *list); }
static void pop(struct node **list) { struct node *first = *list; *list = first->next; free(first); }
static int length(const struct node *n) { return n ? 1 + length(n->next) : 0; }
static struct pair swapped(struct pair p) { struct pair q = {p.high, p.low}; p.low = 9; return q; }
static int count(void) { static int calls = 3; return calls++; }
static struct node *reversed(struct node *n) {
  struct node *done = NULL;
  while (n) { struct node *rest = n->next; n->next = done; done = n; n = rest; }
  return done;
}
"""


class Writer:
    """Each statement has one operator and one side effect, so the compiler can neither fold a fault away nor
    choose an order. Pointers are compared only with null, so it does not matter which cell `malloc` gives."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.labels = 0

    def pick(self, *choices):
        return self.rng.choice(choices)

    def pointer(self):
        return self.pick("a", "a", "b", "b", "*pp", "a->next")

    def number(self):
        plain = f"v{self.rng.randrange(4)}"
        field = f"({self.pointer()})->" + self.pick("key", "pair.low", "pair.high", "bytes[1]")
        part = "view." + self.pick("halves[1]", "bytes[v1 & 7]", "flags.low", "flags.middle", "flags.high")
        other = self.pick(f"GLUE(v, {self.rng.randrange(4)})", "((unsigned char *)array)[5]")
        return self.pick(plain, plain, plain, plain, "*ip", "pair.low", "array[v0 & 3]", field, part, other)

    def condition(self):
        return self.pick(
            f"{self.number()} < {self.number()}", self.number(), self.pointer(), "a && a->key > 1"
        )

    def simple(self):
        number, pointer, pick = self.number, self.pointer, self.pick
        risky = [
            f"free({pointer()});",
            f"MIX(array[{number()} % 6]);",
            f"assert({self.condition()});",
            f"{{ int inner = {number()}; ip = &inner; }}",
            f"{pick('a', 'b')} = ({pointer()})->next;",
            f"wide = {number()} & 31; memset(array, 1, wide);",
            f"MIX(((struct pair *)array)[{number()} & 3].high);",
        ]
        return pick(
            *[
                f"wide = {number()} {pick(*OPERATORS)} {number()}; {number()} = wide; MIX(wide);"
                for _ in range(4)
            ],
            f"{number()} = {pick(*NUMBERS)};",
            f"wide = {number()} ? {number()} : ~{number()}; MIX(wide);",
            f"v{self.rng.randrange(4)} {pick('&=', '|=', '^=')} {number()};",
            f"push({pick('&a', '&b', 'pp')}, {number()});",
            f"if (*pp) pop(pp); pp = {pick('&a', '&b')};",
            f"a = reversed(a); b = make(count(), {pick('b', 'NULL')});",
            f"MIX(length({pointer()})); EACH(p, {pointer()}) MIX(p->key);",
            f"pair = swapped({pick('pair', 'a->pair')}); b->pair = pair;",
            f"ip = {pick('array + 2', '&pair.high', '&a->key')};",
            f"wide = ({pick(*INTEGERS)}){number()}; MIX(wide); view.whole ^= wide;",
            f"MIX(APPLY(LARGER, {number()}, {number()})); MIX(sizeof SPELL({number()},  'a'));",
            "if (a) { void *part = &a->pair; MIX(OWNER(part, struct node, pair)->key); }",
            "if (b) { void *copy = malloc(sizeof *b); memcpy(copy, b, sizeof *b); free(b); b = copy; }",
            pick(*risky),
            pick(*risky),
        )

    def block(self, depth):
        return "{\n" + "\n".join(self.statement(depth) for _ in range(self.rng.randint(1, 3))) + "\n}"

    def statement(self, depth):
        if depth == 0 or self.rng.random() < 0.6:
            return self.simple()
        self.labels += 1
        label, first, second = f"l{self.labels}", self.block(depth - 1), self.block(depth - 1)
        jump = self.pick("break", "continue")
        return self.pick(
            f"if ({self.condition()}) {first} else {second}",
            f"for (int i = 0; i < 3; i++) {{ if ({self.condition()}) {jump}; {first} }}",
            f"{{ int i = 2; do {first} while (--i); }}",
            f"switch ({self.number()} & 3) {{ case 1: {first} default: MIX(5); break; case 2: {second} }}",
            f"if ({self.condition()}) goto {label}; {first} {label}: ;",
        )

    def function(self, name):
        variables = "".join(f"{self.pick(*INTEGERS)} v{i} = {self.pick(*NUMBERS[1:8])};\n" for i in range(4))
        return f"""static void {name}(void) {{
            {variables} long wide; union view view = {{0x1234567890abcdef}};
            int array[4] = {{4, [2] = 6}}, *ip = array; struct pair pair = {{1, 2}};
            struct node *a = make(1, make(2, make(3, NULL))), *b = make(4, NULL), **pp = &a;
            {" ".join(self.statement(2) for _ in range(4))}
            MIX(v0); MIX(v1); MIX(v2); MIX(v3); MIX(pair.low); MIX(array[2]); MIX(view.whole);
            drop(a); drop(b);
        }}
        """


@pytest.mark.parametrize("batch", range(int(os.environ.get("PPTL_ROUNDS", "1")) * 2))
def test_verify_agrees_with_the_sanitizers(binary, tmp_path, batch):
    seed = os.environ.get("PPTL_SEED", "0")
    functions = [Writer(f"{seed} {batch} {number}").function(f"f{number}") for number in range(PROGRAMS)]
    run, seen = compiled(tmp_path, SHARED, functions), set()
    for number, function in enumerate(functions):
        ran, source = run(number), SHARED + function
        seen.add(ran.outcome)
        if ran.outcome == "fault":
            assert verify(binary, source, number, "1", "--allow-leaks")["result"] == "fails", source + ran.log
            continue
        verdict = verify(binary, source, number, f"sum == {ran.sum}ul")
        assert verdict.get("violation", verdict["result"]) == ran.outcome, source
        verdict = verify(binary, source, number, f"sum != {ran.sum}ul", "--allow-leaks")
        assert verdict["violation"] == "assertion", source
    assert seen == {"fault", "leak", "holds"}
