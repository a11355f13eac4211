//! The `.d64` image of a 35-track 1541 disk that holds one program.

const TRACKS: u8 = 35;
const DIRECTORY_TRACK: u8 = 18;
const SECTOR_BYTES: usize = 256;
/// The first two bytes of a sector lead to the next.
const PAYLOAD_BYTES: usize = SECTOR_BYTES - 2;
/// The gap between a file's sectors at which the drive loads fastest.
const INTERLEAVE: u8 = 10;
const PADDING: u8 = 0xA0;
const NAME_BYTES: usize = 16;
const CLOSED_PRG: u8 = 0x82;

#[derive(Clone, Copy, PartialEq)]
struct Sector {
    track: u8,
    number: u8,
}

/// A disk called `name` whose only file, of the same name, is `program`. Any `.prg` fits.
pub fn image(name: &str, program: &[u8]) -> Vec<u8> {
    let mut disk = vec![0; offset(Sector { track: TRACKS + 1, number: 0 })];
    let chunks = program.chunks(PAYLOAD_BYTES);
    let mut used: Vec<Sector> = data_sectors().take(chunks.len().max(1)).collect();
    for (index, (chunk, &sector)) in chunks.zip(&used).enumerate() {
        let link = used.get(index + 1).map_or([0, chunk.len() as u8 + 1], |next| [next.track, next.number]);
        put(&mut disk, sector, 0, &link);
        put(&mut disk, sector, 2, chunk);
    }

    let [map, directory] = [0, 1].map(|number| Sector { track: DIRECTORY_TRACK, number });
    put(&mut disk, directory, 0, &[0, 0xFF, CLOSED_PRG, used[0].track, used[0].number]);
    put(&mut disk, directory, 5, &disk_name(name));
    put(&mut disk, directory, 30, &(used.len() as u16).to_le_bytes());

    used.extend([map, directory]);
    put(&mut disk, map, 0, &[directory.track, directory.number, b'A', 0]);
    for track in 1..=TRACKS {
        let free = (0..sectors_on(track)).filter(|&number| !used.contains(&Sector { track, number }));
        let bits = free.fold(0u32, |bits, number| bits | 1 << number);
        put(&mut disk, map, 4 * usize::from(track), &(bits << 8 | bits.count_ones()).to_le_bytes());
    }
    put(&mut disk, map, 0x90, &disk_name(name));
    put(&mut disk, map, 0xA0, b"\xA0\xA001\xA02A\xA0\xA0\xA0\xA0");
    disk
}

/// Outward from the directory, as the drive itself fills a disk.
fn data_sectors() -> impl Iterator<Item = Sector> {
    (1..DIRECTORY_TRACK).rev().chain(DIRECTORY_TRACK + 1..=TRACKS).flat_map(|track| {
        let count = sectors_on(track);
        let (mut order, mut number) = (Vec::new(), 0);
        for _ in 0..count {
            while order.contains(&Sector { track, number }) {
                number = (number + 1) % count;
            }
            order.push(Sector { track, number });
            number = (number + INTERLEAVE) % count;
        }
        order
    })
}

fn sectors_on(track: u8) -> u8 {
    match track {
        ..=17 => 21,
        18..=24 => 19,
        25..=30 => 18,
        _ => 17,
    }
}

fn offset(sector: Sector) -> usize {
    let before: usize = (1..sector.track).map(|track| usize::from(sectors_on(track))).sum();
    (before + usize::from(sector.number)) * SECTOR_BYTES
}

fn put(disk: &mut [u8], sector: Sector, at: usize, bytes: &[u8]) {
    disk[offset(sector) + at..][..bytes.len()].copy_from_slice(bytes);
}

/// Anything but letters and digits becomes `-`, since the drive gives `*`, `,` and others a meaning.
fn disk_name(name: &str) -> [u8; NAME_BYTES] {
    let mut bytes = [PADDING; NAME_BYTES];
    for (byte, letter) in bytes.iter_mut().zip(name.chars()) {
        *byte = if letter.is_ascii_alphanumeric() { letter.to_ascii_uppercase() as u8 } else { b'-' };
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_reads_back_through_the_directory() {
        for length in [15, 254, 255, 38_913] {
            let program: Vec<u8> = (0..length).map(|index| (index % 251) as u8).collect();
            let disk = image("my_game", &program);
            assert_eq!(disk.len(), 174_848);
            let entry = &disk[0x16600..];
            assert_eq!(&entry[5..13], b"MY-GAME\xA0");
            let (mut next, mut read) = (Sector { track: entry[3], number: entry[4] }, Vec::<u8>::new());
            while next.track != 0 {
                let sector = &disk[offset(next)..][..SECTOR_BYTES];
                next = Sector { track: sector[0], number: sector[1] };
                read.extend(if next.track == 0 { &sector[2..=next.number.into()] } else { &sector[2..] });
            }
            assert_eq!(read, program);
            let free: usize = (1..=35).map(|track| usize::from(disk[0x16500 + 4 * track])).sum();
            assert_eq!(free, 683 - 2 - program.len().div_ceil(254));
        }
    }
}
