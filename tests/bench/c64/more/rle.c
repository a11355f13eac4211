/* Unpacks runs and literals, packs the result again, and takes a Fletcher sum of it. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define PLAIN ((byte *)0x6000)
#define PACKED ((byte *)0x7000)

static byte *unpack(register const byte *source, const byte *end, register byte *target) {
  byte code, count, value;
  while (source < end) {
    code = *source;
    ++source;
    count = (code & 15) + 1;
    if (code & 0x80) {
      value = *source;
      ++source;
      do {
        *target = value;
        ++target;
      } while (--count);
    } else {
      do {
        *target = *source;
        ++source;
        ++target;
      } while (--count);
    }
  }
  return target;
}

static byte *pack(register const byte *source, const byte *end, register byte *target) {
  byte value, count;
  while (source != end) {
    value = *source;
    count = 0;
    while (source != end && *source == value && count < 255) {
      ++source;
      ++count;
    }
    target[0] = count;
    target[1] = value;
    target += 2;
  }
  return target;
}

int main(void) {
  const byte *end = pack(PLAIN, unpack(INPUT, INPUT + 1000, PLAIN), PACKED);
  register const byte *at;
  byte low = 0, high = 0;
  for (at = PACKED; at < end; ++at) {
    low += *at;
    high += low;
  }
  RESULT = ((word)high << 8) | low;
  return 0;
}
