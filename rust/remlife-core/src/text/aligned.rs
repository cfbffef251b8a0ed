//! Text that is aligned with spaces and tabs.

/// With a tab for each run that parts two fields: one that holds a tab, or at least so many spaces. Lines lose their
/// margins. Within quotes spaces are text, unless some quote has no partner.
pub fn with_tabs(block: &[u8], fewest_spaces: usize) -> Vec<u8> {
    let quotes_pair = memchr::memchr_iter(b'"', block).count().is_multiple_of(2);
    let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t');
    let (mut tabbed, mut rest, mut quoted) = (Vec::with_capacity(block.len()), block, false);
    while !rest.is_empty() {
        let (text, after) = rest.split_at(rest.iter().position(is_blank).unwrap_or(rest.len()));
        let run;
        (run, rest) = after.split_at(after.iter().take_while(|byte| is_blank(byte)).count());
        tabbed.extend_from_slice(text);
        quoted = text.iter().fold(quoted, |quoted, &byte| quoted ^ (quotes_pair && byte == b'"'));
        if [text.last(), rest.first()].iter().all(|beside| beside.is_some_and(|&byte| byte != b'\n')) {
            let parts = !quoted && (run.len() >= fewest_spaces || run.contains(&b'\t'));
            tabbed.extend_from_slice(if parts { b"\t" } else { run });
        }
    }
    tabbed
}
