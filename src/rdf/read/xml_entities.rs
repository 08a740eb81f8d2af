//! Measures what XML's entities expand to, before the parser expands them.

use std::io;

use hashbrown::HashMap;

/// What entities may expand to: this many bytes, and so many more for each byte of the document.
const ALLOWANCE: u64 = 16 << 20;
const FACTOR: u64 = 20;

/// The size of each declared entity, and the total that the references so far expand to.
#[derive(Default)]
pub(super) struct Entities {
    sizes: HashMap<Vec<u8>, u64>,
    /// What follows an `&`, until its `;`.
    reference: Option<Vec<u8>>,
    /// What follows the latest `<`, while that may be the head of a declaration.
    head: Option<Vec<u8>>,
    /// The entity whose declaration this is, and the count of all bytes at its start.
    declared: Option<(Vec<u8>, u64)>,
    read: u64,
    expanded: u64,
}

impl Entities {
    /// Takes the next byte of the document, and fails if the entities expand too far. It goes by the bytes alone, as
    /// the parser does inside a DOCTYPE, and errs on the high side.
    #[inline]
    pub fn follow(&mut self, byte: u8) -> io::Result<()> {
        self.read += 1;
        match (byte, &mut self.head) {
            (b'<', _) => {
                if let Some((name, start)) = self.declared.take() {
                    *self.sizes.entry(name).or_default() += self.read + self.expanded - start;
                }
                self.head = Some(Vec::new());
            }
            (b'"' | b'\'', Some(head)) => {
                let words = head
                    .strip_prefix(b"!ENTITY")
                    .unwrap_or_default()
                    .split(|byte| byte.is_ascii_whitespace() || *byte == b'%');
                self.declared = words
                    .into_iter()
                    .find(|word| !word.is_empty())
                    .map(|name| (name.to_vec(), self.read + self.expanded));
                self.head = None;
            }
            (_, Some(head)) if byte == b'!' || !head.is_empty() => head.push(byte),
            _ => self.head = None,
        }
        match (byte, &mut self.reference) {
            (b'&', _) => self.reference = Some(Vec::new()),
            (b';', Some(name)) => {
                self.expanded += self.sizes.get(name).copied().unwrap_or(0);
                self.reference = None;
                if self.expanded > ALLOWANCE + FACTOR * self.read {
                    return Err(io::Error::other(format!("its entities expand to more than {FACTOR} times its size")));
                }
            }
            (_, Some(name)) => name.push(byte),
            _ => {}
        }
        Ok(())
    }
}
