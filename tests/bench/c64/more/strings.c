/* Splits a text into words, and keeps each new one in a dictionary. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)

static byte text[601];
static byte token[64];
static byte pool[700];
static const byte *entries[128];
static byte count;

static byte lengthOf(const byte *chars) {
  byte i = 0;
  while (chars[i] != 0) {
    ++i;
  }
  return i;
}

static byte isSame(const byte *a, const byte *b) {
  while (*a == *b) {
    if (*a == 0) {
      return 1;
    }
    ++a;
    ++b;
  }
  return 0;
}

static void copy(byte *target, const byte *source) {
  byte i = 0, letter;
  do {
    letter = source[i];
    target[i] = letter;
    ++i;
  } while (letter != 0);
}

static byte lookUp(void) {
  byte i = 0;
  while (i < count && !isSame(entries[i], token)) {
    ++i;
  }
  return i;
}

int main(void) {
  byte *free = pool;
  word sum = 0;
  word i, at;
  byte size = 0, code, letter, found;
  for (i = 0; i < 600; ++i) {
    code = INPUT[i];
    text[i] = code < 64 ? 32 : 65 + (code & 1) + (code & 32);
  }
  for (at = 0; text[at] != 0; ++at) {
    letter = text[at];
    if (letter != 32) {
      token[size] = letter >= 97 && letter <= 122 ? letter - 32 : letter;
      ++size;
    } else if (size != 0) {
      token[size] = 0;
      size = 0;
      found = lookUp();
      if (found == count) {
        copy(free, token);
        entries[count] = free;
        ++count;
        free += lengthOf(free) + 1;
      }
      sum = (sum << 1) + found + (sum >> 15);
    }
  }
  RESULT = sum;
  return 0;
}
