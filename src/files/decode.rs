//! Turns a file's bytes into text with `\n` line ends, and back into the same form.

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

const BYTE_ORDER_MARK: char = '\u{feff}';
/// What DOS editors put at the end of a file.
const END_OF_FILE: char = '\u{1a}';
/// How many bytes are looked at to tell a wide encoding or to find an XML declaration.
const SAMPLE: usize = 512;

pub(crate) struct Decoded {
    pub text: String,
    /// If nothing said what the encoding is, the first line that is not UTF-8.
    pub guessed_at_line: Option<usize>,
    form: Form,
    marked: bool,
    line_end: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// UTF-8 or a code page.
    Narrow(&'static Encoding),
    /// UTF-16 or UTF-32.
    Wide { bytes: usize, big_endian: bool },
}

pub(crate) fn decode(bytes: Vec<u8>) -> Result<Decoded, String> {
    let (mut form, mut guessed_at_line) = (form(&bytes)?, None);
    let mut text = match form {
        Form::Wide { bytes: width, big_endian } => {
            decode_wide(&bytes, width, big_endian).ok_or(format!("it is damaged UTF-{} text", width * 8))?
        }
        Form::Narrow(encoding) if encoding == UTF_8 => String::from_utf8(bytes).unwrap_or_else(|error| {
            let (valid, bytes) = (error.utf8_error().valid_up_to(), error.as_bytes());
            guessed_at_line = Some(1 + bytes[..valid].iter().filter(|&&byte| byte == b'\n').count());
            form = Form::Narrow(WINDOWS_1252);
            WINDOWS_1252
                .decode_without_bom_handling(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
                .0
                .into_owned()
        }),
        Form::Narrow(encoding) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes)
            .ok_or(format!("it is not in the encoding that it declares, {}", encoding.name()))?
            .into_owned(),
    };
    if text.contains('\0') {
        return Err("it is not a text file".to_owned());
    }
    let marked = text.starts_with(BYTE_ORDER_MARK);
    text.drain(..text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len());
    text.truncate(text.trim_end_matches(END_OF_FILE).len());
    let mut line_end = "\n";
    if text.contains('\r') {
        line_end = if text.contains("\r\n") { "\r\n" } else { line_end };
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(Decoded { text, guessed_at_line, form, marked, line_end })
}

impl Decoded {
    /// Other text, with this file's encoding, byte-order mark and line ends.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mark = self.marked.then_some(BYTE_ORDER_MARK);
        let text: String = mark.into_iter().chain(text.replace('\n', self.line_end).chars()).collect();
        let (width, big_endian) = match self.form {
            Form::Narrow(encoding) => return encoding.encode(&text).0.into_owned(),
            Form::Wide { bytes, big_endian } => (bytes, big_endian),
        };
        let units: Vec<u32> = if width == 2 {
            text.encode_utf16().map(u32::from).collect()
        } else {
            text.chars().map(u32::from).collect()
        };
        let byte = |unit: u32, place: usize| unit.to_le_bytes()[if big_endian { width - 1 - place } else { place }];
        units.into_iter().flat_map(|unit| (0..width).map(move |place| byte(unit, place))).collect()
    }
}

/// The encoding that a byte-order mark, the places of zero bytes or an XML declaration shows.
fn form(bytes: &[u8]) -> Result<Form, String> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let zeros = |first: usize| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let wide = |bytes, big_endian| Ok(Form::Wide { bytes, big_endian });
    match sample {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] => wide(4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => wide(4, true),
        [0xff, 0xfe, ..] => wide(2, false),
        [0xfe, 0xff, ..] => wide(2, true),
        [1..=255, 0, ..] if zeros(1) > 8 * zeros(0) => wide(2, false),
        [0, 1..=255, ..] if zeros(0) > 8 * zeros(1) => wide(2, true),
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => Err("it is compressed, and must be unpacked first".to_owned()),
        _ => declared(sample).map(Form::Narrow),
    }
}

fn declared(sample: &[u8]) -> Result<&'static Encoding, String> {
    let label = || {
        let declaration = sample.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
        let after = declaration.windows(8).position(|word| word == b"encoding")?;
        declaration[after..].split(|byte| b"\"'".contains(byte)).nth(1)
    };
    match label().map(|label| (label, Encoding::for_label_no_replacement(label))) {
        // A declaration of UTF-16 that can be read as ASCII is left over from before the file was saved.
        Some((_, Some(encoding))) => Ok(encoding.output_encoding()),
        Some((label, None)) if !sample.is_ascii() => {
            Err(format!("it declares the encoding `{}`, which is not known", String::from_utf8_lossy(label)))
        }
        _ => Ok(UTF_8),
    }
}

fn decode_wide(bytes: &[u8], width: usize, big_endian: bool) -> Option<String> {
    let join = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    let units = bytes.len().is_multiple_of(width).then(|| bytes.chunks_exact(width))?;
    let units = units.map(|unit| if big_endian { unit.iter().fold(0, join) } else { unit.iter().rfold(0, join) });
    match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
        _ => units.map(char::from_u32).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "top Ä = B;\n// é\n";

    #[test]
    fn every_form_reads_alike_and_is_written_back() {
        let windows = format!("\u{feff}{}", TEXT.replace('\n', "\r\n"));
        let forms: [Vec<u8>; 6] = [
            windows.clone().into_bytes(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            TEXT.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
            WINDOWS_1252.encode(TEXT).0.into_owned(),
        ];
        for (index, bytes) in forms.into_iter().enumerate() {
            let decoded = decode(bytes.clone()).unwrap();
            assert_eq!(decoded.text, TEXT);
            assert_eq!(decoded.guessed_at_line, (index == 5).then_some(1));
            assert_eq!(decoded.encode(TEXT), bytes);
        }
    }

    #[test]
    fn a_declared_code_page_is_no_guess() {
        let text = "<?xml version='1.0' encoding='windows-1251'?><a>Насос</a>";
        let decoded = decode(encoding_rs::WINDOWS_1251.encode(text).0.into_owned()).unwrap();
        assert_eq!((&*decoded.text, decoded.guessed_at_line), (text, None));
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(decode(b"\x7fELF\x02\x01\x01\0\0\0".to_vec()).is_err());
        assert!(decode(vec![0xff, 0xfe, b'a']).is_err());
    }
}
