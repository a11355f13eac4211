/* Fills and copies memory through pointers, and draws clipped windows on the screen. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define SCREEN ((byte *)0x0400)
#define BUFFER ((byte *)0x6000)

static void fill(register byte *target, byte value, word count) {
  while (count != 0) {
    *target = value;
    ++target;
    --count;
  }
}

static void copy(byte *target, const byte *source, word count) {
  word i;
  for (i = 0; i < count; ++i) {
    target[i] = source[i];
  }
}

static byte smaller(byte a, byte b) {
  return a < b ? a : b;
}

static void draw(const byte *source, byte x, byte y, byte width, byte height) {
  byte row, column, code;
  width = smaller(width, 40 - x);
  height = smaller(height, 25 - y);
  for (row = 0; row < height; ++row) {
    for (column = 0; column < width; ++column) {
      code = source[row * 16 + column];
      if (code >= 32) {
        BUFFER[(y + row) * 40 + x + column] = code;
      }
    }
  }
}

int main(void) {
  word sum = 0;
  word at;
  byte frame, n;
  const byte *shape;
  for (frame = 0; frame < 3; ++frame) {
    fill(BUFFER, frame, 1000);
    copy(BUFFER + 40 * frame, INPUT, 300 + INPUT[frame]);
    for (n = 0; n < 6; ++n) {
      shape = INPUT + frame * 32 + n * 4;
      draw(shape + 512, shape[0] & 31, shape[1] & 15, 4 + (shape[2] & 7), 12);
    }
    copy(SCREEN, BUFFER, 1000);
    fill(SCREEN + 960, 32, 40);
    for (at = frame; at < 1000; at += 7) {
      sum += SCREEN[at];
    }
  }
  RESULT = sum;
  return 0;
}
