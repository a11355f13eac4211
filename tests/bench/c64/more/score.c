/* Keeps a score as decimal digits, and prints numbers in decimal and in hexadecimal. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define SCREEN ((byte *)0x0400)

static const byte HEX[16] = {48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 1, 2, 3, 4, 5, 6};
static byte digits[6];

static void addPoints(byte points) {
  byte i = 6, digit;
  while (points != 0 && i > 0) {
    --i;
    digit = digits[i] + points % 10;
    points /= 10;
    if (digit >= 10) {
      digit -= 10;
      ++points;
    }
    digits[i] = digit;
  }
}

static void printScore(byte *at) {
  byte i;
  for (i = 0; i < 6; ++i) {
    at[i] = digits[i] + 48;
  }
}

static void printDecimal(byte *at, word value) {
  byte i;
  for (i = 5; i > 0; --i) {
    at[i - 1] = 48 + value % 10;
    value /= 10;
  }
}

static void printHex(byte *at, byte value) {
  at[0] = HEX[value >> 4];
  at[1] = HEX[value & 15];
}

int main(void) {
  word sum = 0;
  byte n, i;
  register byte *row;
  for (n = 0; n < 100; ++n) {
    row = SCREEN + (n % 25) * 40;
    addPoints(INPUT[n]);
    printScore(row);
    printDecimal(row + 6, ((const word *)(INPUT + 256))[n]);
    printHex(row + 11, (byte)sum);
    for (i = 0; i < 13; ++i) {
      sum += row[i] ^ n;
    }
  }
  RESULT = sum;
  return 0;
}
