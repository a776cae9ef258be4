//! Comparisons with the C compiler, whose preprocessor is the standard here.

use super::features::{ATTRIBUTES, BUILTINS, MISSING_BUILTINS, STANDARD_ATTRIBUTES};
use super::*;
use crate::base::error::Error;
use crate::base::error::ErrorKind;
use fastrand::Rng;
use std::process::Command;

/// What `cc` prints, and what it complains of, for `main.c` among these files.
pub(crate) fn compiler(flags: &[&str], files: &[(String, String)]) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new("cc");
    command.args(["-std=gnu17", "-w"]).args(flags).arg("main.c").current_dir(&folder).env("LC_ALL", "C");
    let ran = command.output().unwrap();
    (String::from_utf8(ran.stdout).unwrap(), String::from_utf8(ran.stderr).unwrap())
}

/// Other compilers differ in what is predefined, and where the standard leaves a choice.
pub(crate) fn has_the_reference_compiler() -> bool {
    let asked = [("main.c".to_owned(), "__GNUC__ __x86_64__ __linux__ __clang__".to_owned())];
    let is_it = compiler(&["-E", "-P"], &asked).0.trim() == "12 1 1 __clang__";
    if !is_it {
        eprintln!("not compared: `cc` is not gcc 12 for x86-64 Linux");
    }
    is_it
}

fn unit(text: &str, settings: &Settings) -> Result<Unit, Error> {
    preprocess(
        &mut Sources::default(),
        &SourceFile { text: text.to_owned(), ..SourceFile::default() },
        settings,
    )
}

fn words(tokens: Vec<Token>) -> String {
    tokens.into_iter().map(|token| token.in_plain_spelling().text.to_string()).collect::<Vec<_>>().join(" ")
}

fn ours(text: &str) -> Result<String, Error> {
    unit(text, &Settings::default()).map(|unit| words(unit.tokens))
}

/// Each program must give the same tokens as with gcc, or be refused by both. Returns how many are read.
fn compare(programs: &[String]) -> usize {
    let mut files: Vec<_> =
        (0..).zip(programs).map(|(n, text)| (format!("p{n}.h"), format!("{text}\n"))).collect();
    let reset: String = NAMES.iter().map(|name| format!("#undef {name}\n")).collect();
    let main = files.iter().map(|(name, _)| format!("{reset}#include \"{name}\"\n@\n")).collect();
    files.push(("main.c".to_owned(), main));
    let (printed, errors) = compiler(&["-E", "-P"], &files);
    let printed: Vec<&str> = printed.split('@').collect();
    assert_eq!(printed.len(), programs.len() + 1);
    let mut read = 0;
    for ((program, (name, _)), theirs) in programs.iter().zip(&files).zip(printed) {
        let complaint = errors.lines().find(|line| line.starts_with(&format!("{name}:")));
        match (ours(program), complaint) {
            (Ok(ours), None) => {
                assert_eq!(ours, words(tokens::split(theirs, 0).unwrap()), "\n{program}");
                read += 1;
            }
            (Err(_), Some(_)) => {}
            (ours, theirs) => panic!("{program}\nours: {ours:?}\ngcc: {theirs:?}"),
        }
    }
    read
}

const NAMES: [&str; 9] = ["A", "B", "AB", "F", "G", "FG", "V", "S", "Q"];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// Random tokens with mostly balanced calls. `F` takes one argument, `G` two, and `V` any number.
fn soup(random: &mut Rng, parameters: &[&str], is_body: bool, depth: u32) -> String {
    let mut text = String::new();
    for _ in 0..random.usize(..4) {
        let inner = |random: &mut Rng| soup(random, parameters, is_body, depth + 1);
        let word = |random: &mut Rng| match random.bool() && !parameters.is_empty() {
            true => pick(random, parameters),
            false => pick(random, &["A", "B", "F", "G", "V", "n", "1"]),
        };
        let piece = match random.u32(..if depth < 3 { 20 } else { 11 }) {
            0..6 => word(random).to_owned(),
            6 => pick(random, &["+", "-", "\"a\\n\"", "'\"'", "'x'", "<:", "12", "$", ".", "()"]).to_owned(),
            7 if depth == 0 && random.bool() => pick(random, &["(", ")", ",", "F("]).to_owned(),
            7 | 8 if is_body => format!("{}{}{}", word(random), pick(random, &["##", " ## "]), word(random)),
            9 if !parameters.is_empty() => format!("#{}", pick(random, parameters)),
            10 if parameters.contains(&"__VA_ARGS__") => "V(n, ## __VA_ARGS__)".to_owned(),
            11 if parameters.contains(&"__VA_ARGS__") && depth == 0 => {
                format!("{}__VA_OPT__({})", pick(random, &["", "", "#", "n ## "]), inner(random))
            }
            12 | 13 => format!("F({})", inner(random)),
            14 => format!("G({},{})", inner(random), inner(random)),
            15 => {
                format!("V({})", (0..random.usize(..4)).map(|_| inner(random)).collect::<Vec<_>>().join(","))
            }
            16 => format!("Q({})", inner(random)),
            17 => format!("({})", inner(random)),
            18 if !is_body => {
                pick(random, &["\n", "\n#undef B\n", "\n#ifdef A\nA\n#endif\n", "A\\\nB"]).to_owned()
            }
            _ => word(random).to_owned(),
        };
        let is_word = |c: char| c.is_alphanumeric() || "_$.+#".contains(c);
        let needs_blank = text.ends_with(is_word) && piece.starts_with(|c| is_word(c) || c == '\'');
        text += if needs_blank || random.bool() { " " } else { "" };
        text += &piece;
    }
    text
}

fn macro_program(random: &mut Rng) -> String {
    let mut text = String::from("#define S(...) #__VA_ARGS__\n#define Q(...) S(__VA_ARGS__)\n");
    let variadic: (&str, &[&str]) = match random.u32(..3) {
        0 => ("V(...)", &["__VA_ARGS__"]),
        1 => ("V(x, ...)", &["x", "__VA_ARGS__"]),
        _ => ("V(x, rest...)", &["x", "rest"]),
    };
    let fixed: [(&str, &[&str]); 6] =
        [("A", &[]), ("B", &[]), ("AB", &[]), ("F(x)", &["x"]), ("FG(x)", &["x"]), ("G(x, y)", &["x", "y"])];
    for (head, parameters) in fixed.into_iter().chain([variadic]) {
        text += &format!("#define {head} {}\n", soup(random, parameters, true, 0));
    }
    text + &(0..3).map(|_| soup(random, &[], false, 0) + " ").collect::<String>()
}

fn condition(random: &mut Rng, depth: u32) -> String {
    const CONSTANTS: &str = r"0 1 2 3 63 64 0u 1U 7ul 010 0b11 0x7fffffffffffffff 0xffffffffffffffff 'a' '\377' '\n'
        'ab' L'\xffffffff' u'a' U'é' 'é' '\u00e9' A B n defined(A) defined(n) __GNUC__ true";
    const OPERATORS: &str = "|| && | ^ & == != < <= > >= << >> + - * / % ,";
    let any =
        |random: &mut Rng, list: &'static str| pick(random, &list.split_whitespace().collect::<Vec<_>>());
    let inner = |random: &mut Rng| condition(random, depth + 1);
    match random.u32(..if depth < 4 { 8 } else { 1 }) {
        0 => any(random, CONSTANTS).to_owned(),
        1 | 2 => format!("{} {}", any(random, "- ~ ! + -"), inner(random)),
        3 => format!("({})", inner(random)),
        4 => format!("{} ? {} : {}", inner(random), inner(random), inner(random)),
        _ => format!("{} {} {}", inner(random), any(random, OPERATORS), inner(random)),
    }
}

#[test]
fn random_macros_expand_as_with_gcc() {
    if has_the_reference_compiler() {
        let mut random = Rng::with_seed(1);
        let programs: Vec<String> = (0..3000).map(|_| macro_program(&mut random)).collect();
        assert!(compare(&programs) > 1500);
    }
}

#[test]
fn random_conditions_have_the_values_of_gcc() {
    if has_the_reference_compiler() {
        let mut random = Rng::with_seed(2);
        let program = |value: String| {
            let branch = |test: &str| format!("#if ({value}) {test}\nyes\n#else\nno\n#endif\n");
            let tests = ["", "< 0", "& 1", "> 2", "* 0 - 1 < 0"].map(branch).concat();
            format!("#define A -1\n#define B defined A + defined(F)\n{tests}")
        };
        let programs: Vec<String> = (0..1000).map(|_| program(condition(&mut random, 0))).collect();
        assert!(compare(&programs) > 700);
    }
}

#[test]
fn rare_forms_are_read_as_by_gcc() {
    let programs = [
        "#define F(a) a*G\n#define G(a) F(a)\nF(2)(9)",
        "#define F(n) (live++, F(n))\n#define G(e) V(e)\n#define V(e) e\nG(p = F(4))",
        "#define F(x) x x\n#define G(x)\nG(__COUNTER__) F(__COUNTER__) __COUNTER__",
        "#def\\\nine A\\ \nB 1\\\n2 /\\\n* *\\\n/ +\\\n+ // \\\n no\nAB",
        "%:define F(x, y) %:x x %:%: y <% %>\nF(a, b)",
        "#define F(x) [x]\nF\n#define A 1\n(A) F(\n#undef A\n#define A 2\nA)",
        "#line 40 \"a\\\\b.c\"\n__LINE__ __FILE__\n# 7 \"x/y.c\" 3\n\n__LINE__ __FILE__ __FILE_NAME__",
        "#define A 9\n#line A\n#define F(x) x __LINE__\nF(\n__LINE__\n)",
        "#define A 1\n#pragma push_macro(\"A\")\n#undef A\nA\n_Pragma(\"pop_macro(\\\"A\\\")\") A",
        "#if 0\nit's\n#bad\n#elifdef A\na\n#elifndef A\nb\n#else\nc\n#endif",
        "#define F(x) L ## x u8 ## x\nF(\"a\") u8\"b\" U'c' a$b",
        "#define S(x) #x\nS( a  \\n /**/ \"\\\\\"\n'\\'' )",
        "#if __has_include(<pthread.h>) && !__has_include(\"none.h\") && defined __has_include\na\n#endif",
        "#undef linux\nlinux unix",
    ];
    let refused =
        ["#if 1 / 0\n#endif", "#if 1\n#else\n#else\n#endif", "#define F(x, x)", "#if 1.0\n#endif", "#bad"];
    if has_the_reference_compiler() {
        let all: Vec<String> = programs.iter().chain(&refused).map(|text| (*text).to_owned()).collect();
        assert_eq!(compare(&all), programs.len());
    }
    assert_eq!(ours("1'000 0xf'f").unwrap(), "1000 0xff");
}

#[test]
fn what_is_predefined_is_as_in_gcc() {
    if !has_the_reference_compiler() {
        return;
    }
    let (listed, _) = compiler(&["-E", "-dM"], &[("main.c".to_owned(), String::new())]);
    // These differ between builds of one version.
    let varies = |name: &&str| {
        ["__VERSION", "__GNUC_", "__pi", "__PI", "__CET", "__SSP"].iter().any(|start| name.starts_with(start))
    };
    let uses = listed.lines().filter_map(|line| line.split(' ').nth(1)).filter(|name| !varies(name));
    let mut programs: Vec<String> = uses.map(|name| name.replace("(c)", "(1)")).collect();
    let attributes =
        ATTRIBUTES.split(' ').chain(STANDARD_ATTRIBUTES.map(|(name, _)| name)).chain(["none", "__cold__"]);
    programs.extend(attributes.map(|name| format!("__has_attribute({name}) __has_c_attribute({name})")));
    let builtins = BUILTINS.split(' ').chain(MISSING_BUILTINS.split(' '));
    programs.extend(builtins.map(|name| format!("__has_builtin(__builtin_{name})")));
    assert_eq!(compare(&programs), programs.len());
}

#[test]
fn each_token_has_the_pack_in_force() {
    let steps = [
        ("pack(2)", 2),
        ("pack(push, outer, 4)", 4),
        ("pack(push)", 4),
        ("pack(3)", 4),
        ("pack(push, 1)", 1),
        ("pack(pop)", 4),
        ("pack(pop, outer)", 2),
        ("pack(pop)", 2),
        ("pack()", 0),
    ];
    for form in ["#pragma P\nx\n", "_Pragma(\"P\") x "] {
        let text = steps.map(|(pragma, _)| {
            form.replace("P\n", &format!("{pragma}\n")).replace("P\"", &format!("{pragma}\""))
        });
        let packs: Vec<u8> =
            unit(&text.concat(), &Settings::default()).unwrap().tokens.iter().map(|x| x.pack).collect();
        assert_eq!(packs, steps.map(|(_, pack)| pack));
    }
}

#[test]
fn headers_are_found_in_the_order_of_gcc() {
    let root = tempfile::tempdir().unwrap();
    let folders = ["own", "first", "second"].map(|name| root.path().join(name));
    for (folder, text) in
        folders.iter().zip(["own\n#include <a.h>", "first\n#include_next <a.h>", "#pragma once\nN F(2) M"])
    {
        std::fs::create_dir(folder).unwrap();
        std::fs::write(folder.join("a.h"), text).unwrap();
    }
    let settings = Settings {
        definitions: ["N", "F(x)=x+x", "M=1", "M="].map(str::to_owned).to_vec(),
        folders: folders[1..].to_vec(),
        headers: &[("b.h", "built_in")],
        ..Settings::default()
    };
    let text =
        "#include \"a.h\"\n#define H <a.h>\n#include H\n#include \"b.h\"\n#include <conio.h>".to_owned();
    let file = SourceFile { name: None, path: None, text, folder: Some(folders[0].clone()) };
    let unit = preprocess(&mut Sources::default(), &file, &settings).unwrap();
    assert_eq!(words(unit.tokens), "own first 1 2 + 2 first built_in");
    assert!(matches!(&unit.unknown_headers[..], [(name, _)] if name == "conio.h"));
}

#[test]
fn a_refusal_names_its_cause() {
    for (text, cause) in [
        ("#pragma weak f", "`#pragma weak f` is not supported"),
        ("_Pragma(\"GCC optimize \\\"wrapv\\\"\")", "is not supported"),
        ("#if __has_builtin(__builtin_other)\n#endif", "is not known"),
        ("/* \u{10ffe9} */ \"\u{10ffe9}\" caf\u{10ffe9}", "1:16: this byte is not UTF-8"),
        ("a\\\n\n#include \"none.h\"", "3:10: the header `none.h` was not found"),
    ] {
        let found = ours(text).unwrap_err().to_string();
        assert!(found.contains(cause), "{found}");
    }
}

#[test]
fn deep_and_growing_text_meets_a_limit() {
    let nested = |open: &str, depth: usize| format!("{}1{}", open.repeat(depth), ")".repeat(depth));
    let doubling: String = (1..60).map(|level| format!("#define M{level} M{0} M{0}\n", level - 1)).collect();
    for text in [
        format!("#define M0\n{doubling}M59"),
        format!("#define D(x) x + x\n{}", nested("D(", 100)),
        format!("#define D(x) x\n{}", nested("D(", 1100)),
        nested("__has_attribute(", 1100),
        format!("#if {}\n#endif", nested("(", 100_001)),
    ] {
        assert_eq!(ours(&text).unwrap_err().kind(), ErrorKind::Limit);
    }
}
