/* Passes xorshift numbers through a ring buffer, and counts their bits in a histogram. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)

static word seed;
static byte ring[32];
static byte head;
static byte tail;
static word histogram[9];

static byte random(void) {
  seed ^= seed << 7;
  seed ^= seed >> 9;
  seed ^= seed << 8;
  return (byte)seed;
}

static byte put(byte value) {
  byte next = (head + 1) & 31;
  if (next == tail) {
    return 0;
  }
  ring[head] = value;
  head = next;
  return 1;
}

static byte take(void) {
  byte value = ring[tail];
  tail = (tail + 1) & 31;
  return value;
}

static byte countBits(byte value) {
  byte count = 0;
  while (value != 0) {
    count += value & 1;
    value >>= 1;
  }
  return count;
}

int main(void) {
  word dropped = 0, sum;
  byte round, n, i;
  seed = *(const word *)INPUT | 1;
  for (round = 0; round < 120; ++round) {
    for (n = random() & 15; n > 0; --n) {
      if (!put(random())) {
        ++dropped;
      }
    }
    for (n = INPUT[round] & 15; n > 0 && head != tail; --n) {
      ++histogram[countBits(take())];
    }
  }
  sum = dropped;
  for (i = 0; i < 9; ++i) {
    sum = sum * 3 + histogram[i];
  }
  RESULT = sum;
  return 0;
}
