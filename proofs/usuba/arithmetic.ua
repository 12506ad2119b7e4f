# Word arithmetic against circuits of single bits, and some identities that cipher code relies on.

node full_adder (a, b, carry: b1) returns (sum, carry': b1)
let
  sum = a ^ b ^ carry;
  carry' = a & b | carry & (a ^ b)
tel

# Element 0 is the most significant bit, so the carry runs from 7 down to 0.
node ripple (a, b: b8) returns (sum: b8)
vars carry: b9
let
  carry[8] = 0;
  forall i in [0, 7] { (sum[i], carry[i]) = full_adder(a[i], b[i], carry[i+1]) }
tel

perm bits (word: u8) returns (row: b8) { 1, 2, 3, 4, 5, 6, 7, 8 }

lemma ripple_adds (a, b: u8) ensures ripple(bits(a), bits(b)) = bits(a + b)
lemma rotations_agree (a: u8) ensures bits(a <<< 3) = bits(a) <<< 3

# The two functions of SHA-2, each with one gate less.
lemma choose (x, y, z: v1) ensures x & y ^ ~x & z = z ^ x & (y ^ z)
lemma majority (x, y, z: v1) ensures x & y ^ x & z ^ y & z = x & y | z & (x | y)

lemma sum_and_carries (a, b: u16) ensures a + b = (a ^ b) + ((a & b) << 1)
