/* Gives each room of a 40 by 25 maze a colour, by flood fill with a stack of its own. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define WALL 255

static byte maze[25][40];
static byte stackX[256];
static byte stackY[256];
static byte depth;
static byte colour;

static void visit(byte x, byte y) {
  if (maze[y][x] == 0) {
    maze[y][x] = colour;
    stackX[depth] = x;
    stackY[depth] = y;
    ++depth;
  }
}

static word fill(byte x, byte y) {
  word size = 0;
  visit(x, y);
  while (depth != 0) {
    --depth;
    x = stackX[depth];
    y = stackY[depth];
    ++size;
    if (x > 0) {
      visit(x - 1, y);
    }
    if (x < 39) {
      visit(x + 1, y);
    }
    if (y > 0) {
      visit(x, y - 1);
    }
    if (y < 24) {
      visit(x, y + 1);
    }
  }
  return size;
}

int main(void) {
  register const byte *source = INPUT;
  word sum = 0;
  byte x, y;
  for (y = 0; y < 25; ++y) {
    for (x = 0; x < 40; ++x) {
      maze[y][x] = *source < 100 ? WALL : 0;
      ++source;
    }
  }
  for (y = 0; y < 25; ++y) {
    for (x = 0; x < 40; ++x) {
      if (maze[y][x] == 0) {
        ++colour;
        sum += fill(x, y) ^ colour;
      }
    }
  }
  RESULT = sum;
  return 0;
}
