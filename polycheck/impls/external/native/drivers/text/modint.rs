// Stands in for a modint where generic code leaves the type to its caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mint<const M: u64>(pub u64);
impl<const M: u64> Mint<M> {
    fn times(self, o: Self) -> Self { Mint((self.0 as u128 * o.0 as u128 % M as u128) as u64) }
    fn inverse(self) -> Self {
        (0..64).rev().fold(Mint(1), |x: Self, bit| x.times(x).times(if (M - 2) >> bit & 1 == 1 { self } else { Mint(1) }))
    }
}
macro_rules! from_numbers {
    ($($t:ty)*) => {$(impl<const M: u64> From<$t> for Mint<M> {
        fn from(v: $t) -> Self { Mint((v as i128).rem_euclid(M as i128) as u64) }
    })*};
}
from_numbers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);
macro_rules! operators {
    ($($op:ident $f:ident $assign:ident $g:ident |$x:ident, $y:ident| $value:expr;)*) => {$(
        impl<const M: u64> self::std::ops::$op for Mint<M> {
            type Output = Self;
            fn $f(self, $y: Self) -> Self { let $x = self; $value }
        }
        impl<const M: u64> self::std::ops::$assign for Mint<M> {
            fn $g(&mut self, $y: Self) { let $x = *self; *self = $value }
        }
    )*};
}
operators! {
    Add add AddAssign add_assign |x, y| Mint(((x.0 as u128 + y.0 as u128) % M as u128) as u64);
    Sub sub SubAssign sub_assign |x, y| x + Mint(M - y.0);
    Mul mul MulAssign mul_assign |x, y| x.times(y);
    Div div DivAssign div_assign |x, y| x.times(y.inverse());
}
impl<const M: u64> self::std::ops::Neg for Mint<M> {
    type Output = Self;
    fn neg(self) -> Self { Mint(0) - self }
}
