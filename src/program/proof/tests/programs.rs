//! Random programs on lists and trees. Most have no failure, so that a proof of them gets its whole graph.

use fastrand::Rng;

/// A kind of structure, which `h` leads to, and `t` if it has a tail. In its operations `NEW` makes a cell with a key
/// in `q`, and `GO` is a test of the cell in `p`.
pub(super) struct Family {
    pointers: &'static [&'static str],
    start: &'static str,
    /// Each program has one of these, so that its heap has no bound.
    growing: &'static [&'static str],
    others: &'static [&'static str],
}

const KEYS: [&str; 6] = ["0", "1", "n", "m", "nondet() ? 1 : 5", "-n"];
const TESTS: [&str; 5] = ["nondet()", "nondet()", "p->key != 1", "p->key <= n", "p->key > -3 && nondet()"];
const COUNTS: [&str; 6] = [
    "if (n < 20) n += 3;",
    "if (n > -20) n -= 2;",
    "n = !n;",
    "m = n; if (n < 30) n++;",
    "if (n < 14) n++; m = nondet() ? n : 2;",
    "if (n < 9 && m == n) m = ++n; else if (m > -9) m--;",
];

pub(super) const FAMILIES: [Family; 9] = [
    // A singly linked list.
    Family {
        pointers: &["next"],
        start: "",
        growing: &[
            "NEW q->next = h; h = q;",
            "NEW for (l = &h; (p = *l) && GO; l = &p->next) {} q->next = *l; *l = q; l = NULL;",
            "push(&h, n);",
        ],
        others: &[
            "if (h) { p = h; h = h->next; free(p); }",
            "q = NULL; while (h) { p = h->next; h->next = q; q = h; h = p; } h = q;",
            "for (p = h; p && GO; p = p->next) {} if (p && (q = p->next)) { p->next = q->next; free(q); }",
            "for (p = h; p; p = p->next) if (GO) p->key = 2;",
            "while ((p = h) && GO) { h = p->next; p->next = t; t = p; }",
            "while (h) { p = h->next; free(h); h = p; }",
        ],
    },
    // A doubly linked list.
    Family {
        pointers: &["next", "prev"],
        start: "",
        growing: &[
            "NEW q->next = h; if (h) h->prev = q; else t = q; h = q;",
            "NEW q->prev = t; if (t) t->next = q; else h = q; t = q;",
        ],
        others: &[
            "if ((p = t)) { t = p->prev; if (t) t->next = NULL; else h = NULL; free(p); }",
            "if ((p = h)) { h = p->next; if (h) h->prev = NULL; else t = NULL; free(p); }",
            "for (p = t; p && GO; p = p->prev) p->key = 3;",
            "for (p = t; p && GO; p = p->prev) {}
            if (p && p->prev && p->next) { p->prev->next = p->next; p->next->prev = p->prev; free(p); }",
            "for (p = h; p && GO; p = p->next) {} while (p && GO) p = p->prev;",
        ],
    },
    // A ring.
    Family {
        pointers: &["next"],
        start: "NEW h = q->next = q;",
        growing: &["NEW q->next = h->next; h->next = q;", "NEW q->next = h->next; h->next = q; h = q;"],
        others: &[
            "h = h->next;",
            "if ((p = h->next) != h) { h->next = p->next; free(p); }",
            "for (p = h->next; p != h && GO; p = p->next) p->key = 4;",
        ],
    },
    // A doubly linked ring.
    Family {
        pointers: &["next", "prev"],
        start: "NEW h = q->next = q->prev = q;",
        growing: &[
            "NEW q->next = h->next; q->prev = h; h->next->prev = q; h->next = q;",
            "NEW q->prev = h->prev; q->next = h; h->prev->next = q; h->prev = q;",
        ],
        others: &[
            "h = h->prev;",
            "if ((p = h->prev) != h) { h->prev = p->prev; p->prev->next = h; free(p); }",
            "for (p = h->prev; p != h && GO; p = p->prev) {}",
        ],
    },
    // A doubly linked ring through a variable, as in Linux.
    Family {
        pointers: &["next", "prev"],
        start: "Node ring = {0, &ring, &ring}; h = &ring;",
        growing: &[
            "NEW q->next = ring.next; q->prev = &ring; ring.next->prev = q; ring.next = q;",
            "NEW q->prev = ring.prev; q->next = &ring; ring.prev->next = q; ring.prev = q;",
        ],
        others: &[
            "if ((p = ring.prev) != &ring) { ring.prev = p->prev; p->prev->next = &ring; free(p); }",
            "for (p = ring.prev; p != &ring && GO; p = p->prev) {}",
            "for (p = ring.next; p != &ring && GO; p = p->next) {}
            if (p != &ring) { Node old = *p; free(p); old.prev->next = old.next; old.next->prev = old.prev; }",
        ],
    },
    // A list of lists, whose items point to their owner, to themselves or to nothing.
    Family {
        pointers: &["next", "down", "owner"],
        start: "",
        growing: &[
            "NEW q->next = h; h = q; while (nondet()) { NEW q->owner = h; q->next = h->down; h->down = q; }",
            "NEW if (h && nondet()) { q->owner = q; q->next = h->down; h->down = q; } else { q->next = h; h = q; }",
        ],
        others: &[
            "if (h) { while ((p = h->down)) { h->down = p->next; free(p); } p = h; h = h->next; free(p); }",
            "for (q = h; q; q = q->next) for (p = q->down; p && GO; p = p->next) {}",
            "if (h && (p = h->next)) { h->next = p->next; p->next = h; h = p; }",
            "if (h) for (p = h->down; p && GO; p = p->next) p->owner = NULL;",
        ],
    },
    // A list whose older cells share one cell, which loses its name.
    Family {
        pointers: &["next", "owner"],
        start: "NEW t = q;",
        growing: &[
            "NEW q->owner = t; q->next = h; h = q; if (nondet()) { NEW q->next = h; h = q; t = NULL; }",
        ],
        others: &[
            "for (p = h; p && GO; p = p->next) {}",
            "for (p = h; p && GO; p = p->next) if (p->owner) p->owner->key = 2;",
        ],
    },
    // A binary tree.
    Family {
        pointers: &["next", "right"],
        start: "",
        growing: &[
            "NEW for (l = &h; (p = *l); l = GO ? &p->next : &p->right) {} *l = q; l = NULL;",
            "NEW if (nondet()) q->next = h; else q->right = h; h = q;",
        ],
        others: &[
            "if (h && (p = h->next)) { h->next = p->right; p->right = h; h = p; }",
            "for (p = h; p; p = GO ? p->next : p->right) {}",
            "while ((p = h)) if ((h = p->next)) { p->next = h->right; h->right = p; } else { h = p->right; free(p); }",
        ],
    },
    // A tree with parent pointers.
    Family {
        pointers: &["next", "right", "parent"],
        start: "NEW h = q;",
        growing: &[
            "for (p = h; p->next && p->right; p = GO ? p->next : p->right) {}
            NEW q->parent = p; if (p->next) p->right = q; else p->next = q;",
            "NEW if (nondet()) q->next = h; else q->right = h; h->parent = q; h = q;",
        ],
        others: &[
            "for (p = h; (q = GO ? p->next : p->right); p = q) {} while (p) p = p->parent;",
            "if (!h->right && (p = h->next)) { free(h); h = p; h->parent = NULL; }",
            "for (p = h; p->next; p = p->next) {} if (p->parent && !p->right) { p->parent->next = NULL; free(p); }",
        ],
    },
];

fn one_of<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

impl Family {
    /// A statement that knows nothing of the structure.
    fn stray(&self, random: &mut Rng) -> String {
        let [a, b] = [(); 2].map(|()| one_of(random, &["h", "h", "t", "q"]));
        let field = one_of(random, self.pointers);
        match random.u8(..3) {
            0 => format!("if ({b} && {b}->{field}) {a} = {b}->{field};"),
            1 => format!("if ({a}) {a}->{field} = {b};"),
            _ => format!("if ({a}) {a}->{field} = NULL;"),
        }
    }

    /// The text of a program, and whether it is to be allowed to leak.
    pub(super) fn program(&self, random: &mut Rng) -> (String, bool) {
        let (is_stray, has_counts) = (random.u8(..4) == 0, random.u8(..3) == 0);
        let mut operations = vec![one_of(random, self.growing).to_owned()];
        operations.extend((0..random.usize(1..3)).map(|_| one_of(random, self.others).to_owned()));
        if has_counts {
            operations[0] += one_of(random, &COUNTS);
        }
        if is_stray {
            operations.push(self.stray(random));
        }
        let rest = one_of(random, &["", "p = q = NULL;"]);
        let mut body = format!("{}\nwhile (nondet()) {{\n{} {rest}\n", self.start, operations[0]);
        for operation in &operations[1..] {
            body += &match random.u8(..3) {
                0 => format!("}}\nwhile (nondet()) {{ {operation} {rest}\n"),
                _ => format!("if (nondet()) {{ {operation} {rest} }}\n"),
            };
        }
        let cleared: String = self.pointers.iter().map(|field| format!("q->{field} = NULL; ")).collect();
        let new = format!("q = malloc(sizeof *q); {cleared}q->key = {};", one_of(random, &KEYS));
        let body = body.replace("NEW", &new).replace("GO", &format!("({})", one_of(random, &TESTS)));
        let text = format!(
            "typedef struct Node {{ int key; struct Node *{}; }} Node;
void push(Node **list, int key) {{ Node *q = calloc(1, sizeof *q); q->key = key; q->next = *list; *list = q; }}
int main(void) {{ Node *h = NULL, *t = NULL, *p = NULL, *q = NULL, **l = NULL; int n = 0, m = 0;
{body}}}
return h && h->key == n + m ? h != t : 0; }}",
            self.pointers.join(", *")
        );
        (text, is_stray)
    }
}
