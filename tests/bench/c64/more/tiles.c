/* Steers 12 ships in 8.8 fixed point by a sine table, and bounces them off a map of tiles. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define COUNT 12

static const byte SINE[17] = {0, 25, 50, 74, 98, 120, 142, 162, 180, 197, 212, 225, 236, 244, 250, 254, 255};
static const byte SOLID[8] = {0, 0, 0, 1, 0, 0, 0, 1};

static byte map[1024];
static word xs[12];
static word ys[12];
static byte angles[12];
static word bounces;

static word sine(byte angle) {
  byte part = angle & 15;
  byte size = SINE[(angle & 16) ? 16 - part : part];
  return (angle & 32) ? 0 - (word)size : size;
}

static byte isSolid(byte x, byte y) {
  return SOLID[map[(y >> 3) * 32 + (x >> 3)]] != 0;
}

static byte isBlocked(byte x, byte y, byte width, byte height) {
  return isSolid(x, y) || isSolid(x + width, y) || isSolid(x, y + height) || isSolid(x + width, y + height);
}

static void move(byte i) {
  word x = xs[i] + sine(angles[i] + 16) * 2;
  word y = ys[i] + sine(angles[i]) * 2;
  if (isBlocked(x >> 8, y >> 8, 3, 2)) {
    angles[i] += 21;
    ++bounces;
  } else {
    xs[i] = x;
    ys[i] = y;
  }
}

int main(void) {
  word at, sum;
  byte i, frame;
  for (at = 0; at < 1024; ++at) {
    map[at] = INPUT[at] & 7;
  }
  for (i = 0; i < COUNT; ++i) {
    xs[i] = (word)INPUT[i] << 8;
    ys[i] = (word)(INPUT + 16)[i] << 8;
    angles[i] = (INPUT + 32)[i];
  }
  for (frame = 0; frame < 50; ++frame) {
    for (i = 0; i < COUNT; ++i) {
      move(i);
    }
  }
  sum = bounces;
  for (i = 0; i < COUNT; ++i) {
    sum += xs[i] ^ (ys[i] >> 4);
  }
  RESULT = sum;
  return 0;
}
