//! Files as people save them.

use crate::{piped, read};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn with_curly_quotes(text: &str) -> String {
    let mut quotes = ['“', '”'].into_iter().cycle();
    text.chars().map(|c| if c == '"' { quotes.next().unwrap() } else { c }).collect()
}

fn samples() -> [(&'static str, String); 6] {
    [
        ("translate", "// été\nG (\"en arrêt\" ->\n  F été)\n".to_owned()),
        ("translate -F -", "# été\nF été\n\nG \"en arrêt\"\n".to_owned()),
        ("check --trace - -f 'G (idle -> lseg(top, 0)) & F idle'", read("fixtures/traces/push.json")),
        ("check --trace - -f 'G (req -> F ack) & F arrêt'", read("fixtures/traces/requests.jsonl")),
        ("emptiness", read("fixtures/automata/rabin.hoa")),
        ("verify -", read("fixtures/programs/insert.c")),
    ]
}

#[test]
fn each_form_gives_the_result_of_the_clean_file() {
    for (arguments, clean) in samples() {
        let (expected, marked) = (piped(arguments, clean.as_str()), format!("\u{feff}{clean}"));
        assert_eq!(expected.status, 0, "{}", expected.err);
        for (form, bytes) in [
            ("a byte-order mark", marked.clone().into_bytes()),
            ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
            ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
            ("unmarked UTF-16", utf16(&clean, u16::to_le_bytes)),
            ("CRLF", clean.replace('\n', "\r\n").into()),
            ("CR", clean.replace('\n', "\r").into()),
            (
                "no-break spaces",
                clean.replace(": ", ":\u{a0}").replace("F é", "F\u{a0}é").replace(" = ", "\u{a0}= ").into(),
            ),
            ("curly quotes", with_curly_quotes(&clean).into()),
            ("combining accents", clean.replace('é', "e\u{301}").replace('ê', "e\u{302}").into()),
            ("no final newline", clean.trim_end().into()),
        ] {
            let ran = piped(arguments, bytes);
            assert_eq!((&ran.out, ran.status), (&expected.out, 0), "{arguments} with {form}: {}", ran.err);
        }
    }
}

#[test]
fn a_code_page_is_not_guessed() {
    for (arguments, clean) in samples() {
        piped(arguments, [clean.as_bytes(), b"\xe9t\xe9"].concat()).refuses(2, "not UTF-8");
    }
}

#[test]
fn an_empty_file_is_an_error() {
    for (arguments, _) in samples() {
        piped(arguments, "").refuses(2, "error");
    }
}
