//! Traces as loggers and spreadsheets write them.

use crate::piped;
use pptl::Trace;

const CHECK: &str = "check --trace - -f 'skip & req & x = 3 & X (!req & x = 0)'";

#[test]
fn every_form_gives_the_same_interval() {
    let forms: [&[u8]; 10] = [
        b"req,x\n1.00E+00,3.00E+00\n0.00E+00,0.0e0",
        b"req,x\n1,3\n0,0",
        b"req\tx\rYes\t0x3\roff\tNULL\r",
        b"\xef\xbb\xbfsep=;\r\nTitle;;\r\nRun;3;\r\nreq;x;note\r\nWAHR;3,0;\xe4\r\n;;\r\nFALSCH;nil;\r\n",
        b"# log\nnote, req, x\n \"a,\nb\", 1, 3.0\n# it's \"open\n\n-1.5,0,0\n",
        b"# req|x\n1|3\n0|0\n",
        b"{\"req\": 1, \"x\": \"3\", \"result\": \"ok\", \"states\": 9}\n{\"x\": null, \"t\": -1.5}\n",
        br#"[{"req": true, "x": 3.0, "stack": 4}, {"req": "no", "x": 0}]"#,
        br#"{"locations": "3", "states": [{"props": ["req"], "stack": {"x": "3"}}, {"x": 0}]}"#,
        b"#,req,x\n#1,1,3\n#2,0,0\n",
    ];
    for form in forms {
        let ran = piped(CHECK, form);
        assert_eq!(ran.status, 0, "{}{}", String::from_utf8_lossy(form), ran.err);
    }
}

#[test]
fn doubtful_input_is_refused() {
    for (trace, cause) in [
        ("req;x\n1;1,000\n", "thousands separator"),
        ("req,x\n1,\n", "column 2, `x`, the value is blank"),
        ("req,x,x\n1,2,3\n", "both called `x`"),
        ("req,x\n1,3,0\n", "has 3 cells"),
        ("req,y\n1,3\n", "the columns are `req`, `y`"),
        ("req,x\n1,\"3\n", "never closed"),
        ("req,x\n", "no rows"),
        ("```json\n[{\"req\": 1}]\n```\n", "Markdown fence"),
        ("// run 3\n\n{\n\"states\": []}\n", "JSON has no comments"),
        ("Req,x\n1,3\n", "only in letter case"),
        ("req,x\n1,1.20E+03\n", "expected a whole number"),
        ("[[1]]", "have no names"),
        ("[1]", "expected a state"),
        (r#"{"req": {"0": 1}}"#, "no column `x`"),
        (r#"{"req": [1, 0], "x": [3]}"#, "has 1 values"),
        ("n,a,b\n0,req,x\n1,1,3\n", "the columns are `n`, `a`, `b`"),
        ("<?xml version=\"1.0\"?>\n<log/>", "XES"),
        ("$timescale 1ns $end\n", "VCD"),
        ("- req: 1\n  x: 3\n", "YAML"),
        ("PK\x03\x04", "xlsx"),
    ] {
        piped(CHECK, trace).refuses(2, cause);
    }
}

#[test]
fn what_is_certain_draws_no_warning() {
    for trace in [
        "tag,req,x\n#a1,1,3\n//b,0,0\n\n",
        "; an analyser\n; Lines: t, req, x\nt,req,x\n0,1,3\n; stop\n1,0,0\n",
        "\"Time\n(s)\",req,x\n0,1,3\n1,0,0\n",
        "\"req\" \"x\"\n\"1\" TRUE 3\n\"2\" FALSE 0\n",
        ";req;x\n;1;3\n;0;0\n",
        "| req | x |\n|:--|--:|\n| 1 | 3 |\n| 0 | 0 |\n",
        "req,x,note\n1,3,\"two\nlines\"\n0,0,\n",
        r#"{"b": {"req": 1.0, "x": 3.0, "t": NaN}, "a": {"req": 0.0, "x": 0.0, "t": 1}}"#,
    ] {
        let ran = piped(CHECK, trace);
        assert_eq!((ran.status, &ran.err[..]), (0, ""), "{trace}");
    }
}

#[test]
fn what_is_assumed_draws_a_warning() {
    for (trace, warning) in [
        ("req,x\n1,3\n\n0,0\n", "line 3 is a blank row"),
        ("req,x\n1,3\n,\n0,0\n", "line 3 is a blank row"),
        ("in,out\nreq,x\n1,3\n0,0\n", "line 1 is skipped"),
        ("t,req,x\n# a,1,3\nb,0,0\n", "is a full row"),
        ("req,x\n1,3\n# so, then\n0,0\n", "skipped as a comment"),
        ("req,x,t\n1,3\n0,0,1\n", "too few cells"),
        ("t,req,x\na,1,3\nTotal,0,0\n", "row of totals"),
        ("req,x\n1,1,3\n2,0,0\n", "row name"),
        ("req,x\n0,1,3\n1,0,0\n", "row name"),
        ("req\tx\n1\t3\n0\t0\n\t\n", "line 4 is a blank row"),
        ("req\tx\n\t\n1\t3\n0\t0\n", "line 2 is a blank row"),
        ("t,req,x,note\na,1,3,\nb,0,0,2,\n", "line 3 has more cells"),
        ("t,u,req,x\n0,a,1,3\n,Total:,0,0\n", "row of totals"),
        ("t\treq\tx\n\"big\t0\t1\n5\" disk\t1\t3\na\t0\t0\n", "line 3 has cells like a row"),
        ("req,x,t\n1,3,\"\n1,1,\"\n0,0,a\n", "quote opens on line 2"),
    ] {
        let ran = piped(CHECK, trace);
        assert!(ran.status == 0 && ran.err.contains(warning), "{trace}{}", ran.err);
    }
}

#[test]
fn a_name_in_no_flat_state_is_pointed_out() {
    assert!(piped("check --trace - -f 'F akc'", "{\"ack\": 1}\n").err.contains("`akc`"));
}

#[test]
fn a_table_read_without_a_formula_survives_as_json() {
    let trace = Trace::parse("Title\ntime,on,stack,heap\n0.5,yes,3,1->0\n").unwrap();
    assert_eq!((trace.states[0].fields.len(), trace.states[0].heap.len()), (3, 1));
    assert_eq!(Trace::parse(&serde_json::to_string(&trace).unwrap()).unwrap(), trace);
}

#[test]
fn an_unused_field_may_hold_anything() {
    let ran = piped("check --trace - -f p", r#"{"props": ["p"], "size": 1e999, "note": "\ud83d"}"#);
    assert_eq!(ran.status, 0, "{}", ran.err);
}

#[test]
fn a_row_of_values_above_the_header_is_no_title() {
    for trace in ["0,0\nok,x,y\n1,1,1\n", "0,,1.5\nok,x,y\n1,1,1\n"] {
        let ran = piped("check --trace - -f 'G ok'", trace.as_bytes());
        assert!(ran.err.contains("line 1 is skipped"), "{trace}{}", ran.err);
    }
}

#[test]
fn a_header_that_could_be_a_state_is_pointed_out() {
    for (formula, trace) in [("empty", "0.5,1.5\n2.5,3.5\n"), ("'G !on'", "# lamp,fan\non,off\noff,off\n")] {
        let ran = piped(&format!("check --trace - -f {formula}"), trace);
        assert!(ran.err.contains("has values, but is taken for the header"), "{trace}{}", ran.err);
    }
}

#[test]
fn a_data_frame_may_have_columns_called_as_the_parts_of_a_state() {
    for (formula, trace) in [
        ("stack & X !stack", r#"{"stack": {"0": 1, "1": 0}}"#),
        ("p & x = 1", r#"{"props": {"0": ["p"]}, "stack": {"0": {"x": 1}}}"#),
        ("p & !q", r#"{"columns": ["props"], "data": [[["p"]]]}"#),
    ] {
        let ran = piped(&format!("check --trace - -f '{formula}'"), trace);
        assert_eq!((ran.status, &ran.err[..]), (0, ""), "{trace}");
    }
    let ran = piped("check --trace - -f emp", r#"{"Heap": {"0": "1->0"}}"#);
    assert!(ran.err.contains("no column for the heap"), "{}", ran.err);
}
