/* Draws 24 lines into a bitmap, by Bresenham's method. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define BITMAP ((byte *)0x6000)

static const byte MASKS[8] = {128, 64, 32, 16, 8, 4, 2, 1};

static void plot(word x, byte y) {
  byte *address = BITMAP + (word)(y >> 3) * 320 + (y & 7) + (x & 0xFFF8);
  *address |= MASKS[x & 7];
}

static void line(word x, byte y, word toX, byte toY) {
  word dx = x < toX ? toX - x : x - toX;
  byte dy = y < toY ? toY - y : y - toY;
  word stepX = x < toX ? 1 : 0xFFFF;
  byte stepY = y < toY ? 1 : 0xFF;
  word error;
  if (dx >= dy) {
    error = dx >> 1;
    while (x != toX) {
      plot(x, y);
      x += stepX;
      error += dy;
      if (error >= dx) {
        error -= dx;
        y += stepY;
      }
    }
  } else {
    error = dy >> 1;
    while (y != toY) {
      plot(x, y);
      y += stepY;
      error += dx;
      if (error >= dy) {
        error -= dy;
        x += stepX;
      }
    }
  }
  plot(x, y);
}

int main(void) {
  word sum = 0;
  word i;
  byte n;
  for (i = 0; i < 5120; ++i) {
    BITMAP[i] = 0;
  }
  for (n = 0; n < 24; ++n) {
    const byte *ends = INPUT + n * 4;
    line(ends[0], ends[1] & 127, ends[2] + 64, ends[3] & 127);
  }
  for (i = 0; i < 5120; i += 3) {
    sum += BITMAP[i];
  }
  RESULT = sum;
  return 0;
}
