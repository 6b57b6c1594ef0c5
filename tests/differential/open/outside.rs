//! Functions that hand their own cells to code without a body, and then rely on something.
//!
//! No pointer is left unset, since a native run could not tell whether the stand-in was meant to set it.

use super::grammar::Grammar;

pub const OUTSIDE: Grammar = Grammar(&[
    (
        "body",
        &[
            "$call\n$risk",
            "$setup\n$call\n$risk",
            "$setup\n$setup2\n$call\n$risk",
            "$call\n$setup\n$call2\n$risk",
            "$setup\nif (n == 1) {\n$call\n}\n$risk",
            "$story",
            "$story",
            "$setup\n$story",
            "$call\n$story",
        ],
    ),
    ("own", &["a", "a", "b", "(&local)"]),
    ("link", &["$own->next", "$own->side", "head"]),
    ("value", &["$own->key", "$own->key", "number", "level", "calls"]),
    (
        "setup",
        &[
            "$link = $own;",
            "$link = $own;",
            "$link = NULL;",
            "$value = 0;",
            "$value = 1;",
            "out = $own;",
            "stash = $own;",
        ],
    ),
    ("anything", &["poke();", "poke();", "total += ask();", "touch($own);"]),
    (
        "call",
        &[
            "$anything",
            "touch($own);",
            "look($own);",
            "join($own, $own2);",
            "r = find($own);",
            "set_number(&number);",
            "set_pointer(&out);",
            "set_key(&$own->key);",
            "set_side(&(*$own).side);",
            "visit(count_call);",
            "visit_node(mark, $own);",
            "submit(&(struct request){&number, $own, NULL});",
            "submit(&(struct request){NULL, NULL, count_call});",
            "for (total = 0; total < 2; total++)\ntouch($own);",
        ],
    ),
    (
        "test",
        &[
            "$value == 1",
            "$value == 2",
            "SET($link)",
            "SAME($link, $own)",
            "SAME(fetch(), $own)",
            "SAME(find($own), $own2)",
            "!SET(fetch())",
            "SET(out)",
            "ask() == 1 && $value == 2",
        ],
    ),
    ("fault", &["*nowhere = 1;", "*nowhere = 1;", "free(a);", "table[flag + 2] = 1;"]),
    (
        "risk",
        &[
            "if ($test) {\n$fault\n}",
            "if ($test) {\n$fault\n}",
            "if ($test) {\n$fault\n}",
            "table[$value] = 1;",
            "if ($value < 2)\ntable[$value] = 1;",
            "if ($test)\nflag = 1;\nassert(!flag);",
            "if (SET($link))\n$link->tag = 1;",
            "$link->tag = 1;",
            "if ($test)\na = NULL;",
            "$link = make();",
        ],
    ),
    (
        "story",
        &[
            // It writes through a pointer that it kept or found.
            "touch($own);\n$own->key = 0;\n$anything\nif ($own->key == 1) {\n$fault\n}",
            "set_number(&number);\nnumber = 0;\n$anything\ntable[number] = 1;",
            "$own->next = $own2;\ntouch($own);\nif ($own2->key == 1) {\n$fault\n}",
            "touch($own);\n$own->side = $own2;\n$anything\n$own->side = NULL;\nif ($own2->key == 1) {\n$fault\n}",
            "head = $own;\n$anything\nhead = NULL;\n$own->key = 0;\n$anything2\nif ($own->key == 1) {\n$fault\n}",
            // It leaves a pointer as it was, or stores one that it was given.
            "a->next = b;\ntouch(a);\nfree(b);\nb = NULL;\nif (SET(a->next))\na->next->tag = 1;",
            "set_pointer(&out);\nif (SET(out))\nout->tag = 1;",
            "join($own, $own2);\n$own2->key = 0;\nif (SET($own->next))\n$own->next->key = 1;\nif ($own2->key == 1) {\n$fault\n}",
            // It returns a pointer.
            "r = find($own);\n$own2->key = 0;\nr->key = 1;\nif ($own2->key == 1) {\n$fault\n}",
            "r = find(a);\nfree(a);\na = NULL;\nif (SET(r))\nr->tag = 1;",
            "r = find($own);\nif (!SAME(r, $own2))\nfree(r);",
            "r = fetch();\nif (SET(r))\ntotal++;\nif ($value < 2)\nr->tag = 1;",
            "r = fetch();\nif (!is_empty(r))\nr->next = make();",
            "r = fetch();\nout = fetch();\nr->tag = out->tag;\nif (SAME(r, out)) {\n$fault\n}",
            // It calls back.
            "visit(count_call);\ncalls = 0;\n$anything\ntable[calls] = 1;",
            "stash = make();\nr = stash;\nvisit(drop_stash);\nif (SET(stash))\nr->tag = 1;",
            "stash = make();\nvisit(drop_stash);\nstash->tag = 1;",
            "visit_node(cut, $own);\n$own->side = $own2;\n$anything\n$own->side->tag = 1;",
            // It writes a string.
            "fill(buffer, sizeof buffer);\ntotal += strlen(buffer);",
            "fill(buffer, sizeof buffer);\nbuffer[n & 2] = 1;\ntotal += strlen(buffer);",
            "fill(buffer, sizeof buffer);\nbuffer[2] = 0;\ntable[strlen(buffer)] = 1;",
            "fill(buffer, sizeof buffer);\nbuffer[0] = 0;\n$anything\nif (buffer[0]) {\n$fault\n}",
        ],
    ),
]);
