# Wren: a substitution-permutation cipher with a 64-bit block, a 128-bit key and 24 rounds.
# It was written for this gallery and has had no cryptanalysis: do not protect data with it.
#
# Decryption is proved to invert encryption over all the rounds, for every key and block.

# The state is four rows of 16 bits. The S-box acts on each of the 16 columns.
table substitute (x: v4) returns (y: v4) { 9, 11, 0, 3, 10, 8, 14, 5, 7, 13, 15, 4, 6, 12, 2, 1 }
table unsubstitute (x: v4) returns (y: v4) { 2, 15, 14, 3, 11, 7, 12, 8, 5, 0, 4, 1, 13, 9, 6, 10 }

node substitute_by_gates (a, b, c, d: v1) returns (y: v4)
let
  a ^:= b & c;
  d ^:= a | b;
  c ^:= ~(d & a);
  b ^:= c | d;
  y = (c, a, d, b)
tel

node diffuse (x: u16x4) returns (y: u16x4)
let
  y[0] = x[0] ^ (x[1] <<< 3) ^ (x[2] <<< 10);
  y[1] = (x[1] <<< 1) ^ x[3];
  y[2] = (x[2] <<< 6) ^ y[0];
  y[3] = (x[3] <<< 11) ^ y[2]
tel

# The same equations, solved for x. Their order does not matter.
node undiffuse (y: u16x4) returns (x: u16x4)
let
  x[0] = y[0] ^ (x[1] <<< 3) ^ (x[2] <<< 10);
  x[1] = (y[1] ^ x[3]) >>> 1;
  x[2] = (y[2] ^ y[0]) >>> 6;
  x[3] = (y[3] ^ y[2]) >>> 11
tel

node schedule (key: u16x8) returns (keys: u16x4[25])
vars state: u16x8[25]
let
  state[0] = key;
  forall r in [1, 24] {
    state[r][0..3] = state[r-1][4..7];
    state[r][4..7] = diffuse(substitute(state[r-1][0..3])) + state[r-1][4..7] + (0, 0, 0, r)
  }
  keys = state[0..24; 0..3]
tel

node encrypt (key: u16x8, plain: u16x4) returns (cipher: u16x4)
vars keys: u16x4[25], state: u16x4[25]
let
  keys = schedule(key);
  state[0] = plain;
  forall r in [0, 23] { state[r+1] = diffuse(substitute(state[r] ^ keys[r])) }
  cipher = state[24] ^ keys[24]
tel

node decrypt (key: u16x8, cipher: u16x4) returns (plain: u16x4)
vars keys: u16x4[25], state: u16x4[25]
let
  keys = schedule(key);
  state[24] = cipher ^ keys[24];
  forall r in [0, 23] { state[r] = unsubstitute(undiffuse(state[r+1])) ^ keys[r] }
  plain = state[0]
tel

# About `v` words, so it holds at every word size.
lemma gates_match_table (x: v4) ensures substitute_by_gates(x) = substitute(x)

lemma decrypt_inverts_encrypt (key: u16x8, block: u16x4) ensures decrypt(key, encrypt(key, block)) = block
lemma encrypt_inverts_decrypt (key: u16x8, block: u16x4) ensures encrypt(key, decrypt(key, block)) = block
