//! Unpacking within a limit, so that a small file cannot ask for all the memory there is.

use std::io::Read;

use bytes::Bytes;

/// Packed data may unpack to this much, plus [`EXPANSION`] times its own size.
const BASE_BYTES: u64 = 64 << 20;
const EXPANSION: u64 = 100;

pub fn is_gzip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b\x08")
}

/// `packed_bytes` is what the data takes on disk, which is less than `bytes` if an archive has packed it again.
pub fn gunzip(bytes: &[u8], packed_bytes: u64) -> Result<Bytes, String> {
    // The size at the end of a truncated file is any number, so only the reading itself can tell.
    read_within_limit(flate2::bufread::MultiGzDecoder::new(bytes), packed_bytes, 0)
}

/// `declared_bytes` lets data that admits to its size be refused at once.
pub fn read_within_limit(unpacker: impl Read, packed_bytes: u64, declared_bytes: u64) -> Result<Bytes, String> {
    let limit = packed_bytes.saturating_mul(EXPANSION).saturating_add(BASE_BYTES).min(super::MAX_FILE_BYTES);
    let mut bytes = Vec::new();
    if declared_bytes <= limit {
        unpacker.take(limit + 1).read_to_end(&mut bytes).map_err(|error| format!("it cannot be unpacked: {error}"))?;
    }
    if declared_bytes.max(bytes.len() as u64) > limit {
        let base_mib = BASE_BYTES >> 20;
        return Err(format!("it unpacks to more than the limit of {base_mib} MiB plus {EXPANSION} times its size"));
    }
    bytes.shrink_to_fit();
    Ok(bytes.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_data_is_refused_whether_or_not_it_says_so() {
        for declared_bytes in [0, 1 << 40] {
            assert!(read_within_limit(std::io::repeat(0), 10, declared_bytes).unwrap_err().contains("limit of 64 MiB"));
        }
    }
}
