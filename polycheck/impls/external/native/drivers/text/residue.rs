// A modint of the user's. The driver fills in its type, how to make one of `v`, and how to read `z`.
impl pc::Modint for ELEMENT {
    fn of(v: u64) -> Self { MAKER }
    fn words(z: &Self) -> pc::Wide { pc::Residue::words(&(READER)) }
}
impl pc::Element for ELEMENT {
    fn row() -> pc::Row {
        let last = pc::minus_one::<Self>()[0].wrapping_add(1);
        if <Self as pc::Element>::wide().is_some() { [b'm' as u64, 96, 1, 0] } else { [b'm' as u64, 8, 1, last] }
    }
    fn wide() -> pc::Option<pc::Wide> {
        if pc::mem::size_of::<Self>() <= 8 { return pc::None; }
        static LAST: pc::OnceLock<pc::Wide> = pc::OnceLock::new();
        pc::Some(*LAST.get_or_init(pc::minus_one::<Self>)).filter(|last| last[1..] != [0; 11])
    }
    unsafe fn read(from: &mut *const u8) -> Self {
        let of = <Self as pc::Modint>::of;
        if <Self as pc::Element>::wide().is_none() { return of(pc::Element::read(from)); }
        let digits: [u16; 48] = pc::Element::read(from);
        digits.iter().rev().skip_while(|&&digit| digit == 0).fold(of(0), |sum, &digit| sum * of(1 << 16) + of(digit as u64))
    }
    fn write(&self, to: &mut pc::Vec<u8>) {
        let words = <Self as pc::Modint>::words(self);
        if <Self as pc::Element>::wide().is_some() { pc::Element::write(&words, to) } else { pc::Element::write(&words[0], to) }
    }
}
