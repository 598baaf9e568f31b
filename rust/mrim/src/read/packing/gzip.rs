//! Gzip streams.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub fn decoder(packed: impl Read) -> impl Read {
    Gzip(Some(GzDecoder::new(BufReader::with_capacity(1 << 16, packed))))
}

/// Gzip members end to end, which tapes and block devices pad with zeros.
struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(bytes)?;
            if count > 0 || bytes.is_empty() {
                return Ok(count);
            }
            let mut rest = self.0.take().expect("there was a member").into_inner();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            self.0 = (!rest.fill_buf()?.is_empty()).then(|| GzDecoder::new(rest));
        }
        Ok(0)
    }
}
