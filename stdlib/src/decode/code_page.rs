//! Code pages. Windows-1252 is always there; the feature `code-pages` adds the others, and the guess between them.

#[cfg(feature = "code-pages")]
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

#[derive(Clone, Copy, PartialEq)]
pub enum CodePage {
    Windows1252,
    #[cfg(feature = "code-pages")]
    Other(&'static encoding_rs::Encoding),
}

impl CodePage {
    /// The code page with this label in the WHATWG Encoding Standard, given in small letters.
    pub fn named(label: &str) -> Option<CodePage> {
        if matches!(label, "windows-1252" | "cp1252" | "latin1" | "iso-8859-1") {
            return Some(CodePage::Windows1252);
        }
        #[cfg(feature = "code-pages")]
        if let Some(encoding) = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()) {
            // UTF-16 has more labels than we know it by. It is the one encoding that the crate does not write.
            return (encoding.output_encoding() == encoding).then_some(CodePage::Other(encoding));
        }
        None
    }

    /// The likeliest code page of a sample that is not UTF-8.
    ///
    /// The detector is easily swayed by a few accents, and Windows-1252 is by far the most common. So another is
    /// taken only if Windows-1252 gives words that no language has, or if many letters speak for the other.
    #[cfg(feature = "code-pages")]
    pub fn guess(sample: &[u8]) -> CodePage {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(sample, false);
        let guessed = detector.guess(None, Utf8Detection::Deny);
        let is_convincing = guessed.is_single_byte() && letters_in_favour(guessed, sample) >= 6;
        match guessed != encoding_rs::WINDOWS_1252 && (is_convincing || is_garbled_in_windows_1252(sample)) {
            true => CodePage::Other(guessed),
            false => CodePage::Windows1252,
        }
    }

    #[cfg(not(feature = "code-pages"))]
    pub fn guess(_: &[u8]) -> CodePage {
        CodePage::Windows1252
    }

    pub fn name(self) -> &'static str {
        match self {
            CodePage::Windows1252 => "windows-1252",
            #[cfg(feature = "code-pages")]
            CodePage::Other(encoding) => encoding.name(),
        }
    }

    /// None if the bytes are not valid in this code page.
    pub fn decode(self, bytes: &[u8]) -> Option<String> {
        match self {
            CodePage::Windows1252 => Some(bytes.iter().map(|&byte| windows_1252(byte)).collect()),
            #[cfg(feature = "code-pages")]
            CodePage::Other(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(bytes).map(String::from)
            }
        }
    }

    /// None if this code page lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            CodePage::Windows1252 => {
                let byte_for = |c: char| {
                    let own_code = u8::try_from(c).into_iter();
                    own_code.chain(0x80..0xA0).find(|&byte| windows_1252(byte) == c)
                };
                text.chars().map(byte_for).collect()
            }
            #[cfg(feature = "code-pages")]
            CodePage::Other(encoding) => {
                let (bytes, _, is_lossy) = encoding.encode(text);
                (!is_lossy).then(|| bytes.into_owned())
            }
        }
    }
}

/// How often a code page reads a letter where Windows-1252 reads another. A word that is repeated counts once.
#[cfg(feature = "code-pages")]
fn letters_in_favour(encoding: &'static encoding_rs::Encoding, sample: &[u8]) -> usize {
    let is_other_letter: [bool; 256] = std::array::from_fn(|byte| {
        let bytes = [byte as u8];
        let western = windows_1252(bytes[0]);
        let (other, _) = encoding.decode_without_bom_handling(&bytes);
        western.is_alphabetic() && other.starts_with(|c: char| c.is_alphabetic() && c != western)
    });
    let in_context = sample.windows(3).filter(|three| is_other_letter[usize::from(three[1])]);
    in_context.collect::<std::collections::BTreeSet<_>>().len()
}

/// Whether it has what Western text has not: an unassigned byte, a symbol that is joined to a word as if it were a
/// letter, or a run of different accented letters.
#[cfg(feature = "code-pages")]
fn is_garbled_in_windows_1252(sample: &[u8]) -> bool {
    let is_letter = |byte: u8| windows_1252(byte).is_alphabetic();
    let is_misplaced_symbol = |pair: &[u8]| "£¥¹³¼¾±¯¿".contains(windows_1252(pair[1])) && is_letter(pair[0]);
    let is_foreign_run = |run: &[u8]| {
        run.iter().all(|&byte| byte >= 0x80 && byte != 0xA0)
            && run[0] != run[1]
            && run[1] != run[2]
            && run[2] != run[3]
    };
    sample.iter().any(|&byte| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D))
        || sample.windows(3).any(|three| is_misplaced_symbol(three) && is_letter(three[2]))
        || sample.windows(4).any(is_foreign_run)
}

/// It differs from the first 256 code points in one block.
pub fn windows_1252(byte: u8) -> char {
    const FROM_128: [char; 32] = [
        '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
        '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
    ];
    FROM_128.get(usize::from(byte).wrapping_sub(128)).copied().unwrap_or(byte.into())
}
