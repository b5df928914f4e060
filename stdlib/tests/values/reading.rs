//! Reading a whole text gives what reading its lines gives, wherever the chunks end.

use std::io::BufReader;

use ekz_stdlib::decode::{Lines, read_all};

use crate::for_seeds;

#[test]
fn a_whole_text_is_its_lines() {
    for_seeds(1500, |rng| {
        let pieces: [&[u8]; 9] =
            [b"ab", b"\n", b"\r", b"\r\n", "é".as_bytes(), "😀".as_bytes(), b"c", b"\xe9", b"\0"];
        // The first line settles that the text is UTF-8, which is otherwise guessed from the bytes at hand.
        let mut bytes = [&b"\xef\xbb\xbf"[..3 * rng.usize(..2)], "ééééé\n".as_bytes()].concat();
        let kinds = rng.usize(7..=9);
        (0..rng.usize(..30)).for_each(|_| bytes.extend(pieces[rng.usize(..7)]));
        (0..rng.usize(..6)).for_each(|_| bytes.extend(pieces[rng.usize(..kinds)]));
        let chunk = rng.usize(4..12);
        let open = || Lines::new(BufReader::with_capacity(chunk, &bytes[..]));
        let mut lines = open();
        let by_line: Result<Vec<_>, _> = std::iter::from_fn(|| lines.next_line().transpose()).collect();
        let last_end = if matches!(bytes.last(), Some(b'\n' | b'\r')) { "\n" } else { "" };
        let expected = by_line.map(|lines| lines.join("\n") + last_end).map_err(|error| error.to_string());
        assert_eq!(read_all(open()).map_err(|error| error.to_string()), expected, "{bytes:?}");
    });
}
