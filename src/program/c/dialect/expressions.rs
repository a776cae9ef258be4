//! Expressions of GNU C, and declarations that take their type from an expression.

use super::draft::Draft;
use crate::base::error::Error;
use crate::program::c::keywords::is_among;

const ASSIGNMENTS: &str = "= += -= *= /= %= &= |= ^= <<= >>=";
/// After the comma, an array or a function has become a pointer.
const TYPE_OF_VALUE: &str = "__typeof__ ( ( ( void ) 0 , @ ) )";

pub(super) fn expand(draft: &mut Draft<'_>) -> Result<(), Error> {
    // What lies inside a form waits for the next round.
    let mut place = 0;
    while place < draft.tokens.len() {
        place = form(draft, place)?.max(place + 1);
    }
    Ok(())
}

/// Rewrites the form that this token marks, if there is one, and returns where it ends.
fn form(draft: &mut Draft<'_>, place: usize) -> Result<usize, Error> {
    let (word, next, end) = (draft.word(place), draft.word(place + 1), draft.partner(place + 1) + 1);
    let is_computed_goto = match word {
        "goto" => next == "*",
        "&&" => is_among(draft.before(place), "= , ( { ? : return") && draft.is_name(place + 1),
        _ => false,
    };
    match (word, next) {
        _ if is_computed_goto => return Err(draft.refusal(place, "a computed `goto`", "use a `switch`")),
        ("?", ":") => return Ok(omitted_operand(draft, place)),
        ("{", "}") if is_compound_literal(draft, place) => {
            // The zero would give an array without a length one element.
            let open = draft.partner(place - 1);
            let bracket = draft.find(open + 1, "[");
            if draft.word(bracket) == "[" && draft.word(bracket + 1) == "]" {
                return Err(draft.refusal(place, "an array literal without elements", "use a null pointer"));
            }
            draft.insert(place + 1, "0");
            return Ok(place);
        }
        ("__auto_type", _) => return inferred_type(draft, place),
        ("_Static_assert", "(") if draft.arguments(place + 1).len() == 1 => draft.insert(end - 1, ", \"\""),
        ("_Alignof", "(") if !draft.starts_declaration(place + 2) => {
            if draft
                .tokens
                .iter()
                .any(|token| is_among(token.text.trim_matches('_'), "aligned Alignas packed pack"))
            {
                return Err(draft.refusal(place, "the alignment of an expression", "ask for that of a type"));
            }
            draft.replace(place + 1..end, "( __typeof__ @ )", std::slice::from_ref(&(place + 1..end)));
        }
        ("__builtin_types_compatible_p", "(") if draft.arguments(place + 1).len() == 2 => {
            let pointer = "const volatile __typeof__ ( @ ) *";
            let pattern = format!("_Generic ( ( {pointer} ) 0 , {pointer} : 1 , default : 0 )");
            draft.replace(place..end, &pattern, &draft.arguments(place + 1));
        }
        ("__builtin_choose_expr", "(") if draft.arguments(place + 1).len() == 3 => {
            let pattern =
                "_Generic ( ( char ( * ) [ 1 + ! ( @ ) ] ) 0 , char ( * ) [ 1 ] : @ , default : @ )";
            draft.replace(place..end, pattern, &draft.arguments(place + 1));
        }
        _ => return Ok(place),
    }
    Ok(end)
}

/// Whether this brace follows a type in parentheses, where an operand can start.
fn is_compound_literal(draft: &Draft<'_>, brace: usize) -> bool {
    let open = draft.partner(brace.wrapping_sub(1));
    let follows_operand = match draft.before(open) {
        "return" | "sizeof" | "else" | "do" => false,
        ")" => draft.enclosing(open).is_none(),
        _ => draft.is_name(open.wrapping_sub(1)),
    };
    draft.before(brace) == ")"
        && draft.starts_declaration(open + 1)
        && !follows_operand
        && draft.record_opened_at(brace).is_empty()
}

/// `a ?: b` is `a ? a : b`. If `a` may have an effect, it is saved in a variable, which takes a step.
fn omitted_operand(draft: &mut Draft<'_>, mark: usize) -> usize {
    let mut start = mark;
    loop {
        let (before, last) = (draft.before(start), start.wrapping_sub(1));
        let ends_block = before == "}" && !is_compound_literal(draft, draft.partner(last));
        if start == 0
            || ends_block
            || draft.closes_head(last)
            || is_among(before, "( [ { , ; ? : return case else do")
            || is_among(before, ASSIGNMENTS)
        {
            break;
        }
        start = draft.partner(last).min(last);
    }
    let may_act = |place: usize| match draft.word(place) {
        "(" => {
            place > start
                && (is_among(draft.before(place), ") ]")
                    || (draft.is_name(place - 1) && draft.before(place) != "sizeof"))
        }
        word => is_among(word, "++ -- {") || is_among(word, ASSIGNMENTS),
    };
    if !(start..mark).any(may_act) {
        draft.replace(start..mark + 1, "@ ? @", &[start..mark, start..mark]);
        return mark;
    }
    let (mut end, mut open) = (mark + 1, 0);
    loop {
        end = draft.find(end + 1, if open == 0 { ", ; ? :" } else { "; ? :" });
        match draft.word(end) {
            "?" => open += 1,
            ":" if open > 0 => open -= 1,
            _ => break,
        }
    }
    let pattern = format!("( {{ {TYPE_OF_VALUE} __saved = @ ; __saved ? __saved : @ ; }} )");
    draft.replace(start..end, &pattern, &[start..mark, start..mark, mark + 2..end]);
    end
}

fn inferred_type(draft: &mut Draft<'_>, place: usize) -> Result<usize, Error> {
    let (sign, end) = (draft.find(place, "= ;"), draft.find(place, ", ;"));
    let name = draft.before(sign);
    if draft.word(sign) != "=" || draft.word(end) != ";" || !(place + 1..sign).all(|word| draft.is_name(word))
    {
        return Err(draft.point(place, Error::input("an inferred type needs one name and its initialiser")));
    }
    // The name would mean the new variable in the initialiser, where it has to mean an outer one.
    let mention = (sign..end).find(|&word| draft.word(word) == name && !is_among(draft.before(word), ". ->"));
    if let Some(mention) = mention
        && draft.before(mention) != "__auto_type"
    {
        return Err(draft.refusal(
            mention,
            "inferring a type from a variable of the same name",
            "rename one of them",
        ));
    }
    draft.replace(place..place + 1, TYPE_OF_VALUE, std::slice::from_ref(&(sign + 1..end)));
    Ok(end)
}
