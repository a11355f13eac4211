/* Three generations of the game of life, on 30 by 20 cells. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define WIDTH 30
#define HEIGHT 20

static byte cells[600];
static byte next[600];

static byte neighbours(word at) {
  return cells[at - 31] + cells[at - 30] + cells[at - 29] + cells[at - 1] + cells[at + 1] +
    cells[at + 29] + cells[at + 30] + cells[at + 31];
}

static void generation(void) {
  byte x, y, count;
  word at, i;
  for (y = 1; y < HEIGHT - 1; ++y) {
    for (x = 1; x < WIDTH - 1; ++x) {
      at = y * WIDTH + x;
      count = neighbours(at);
      next[at] = count == 3 || (count == 2 && cells[at] != 0);
    }
  }
  for (i = 0; i < 600; ++i) {
    cells[i] = next[i];
  }
}

int main(void) {
  word sum = 0;
  word i;
  byte round;
  for (i = 0; i < 600; ++i) {
    cells[i] = INPUT[i] < 90;
  }
  for (round = 0; round < 3; ++round) {
    generation();
  }
  for (i = 0; i < 600; ++i) {
    if (cells[i] != 0) {
      sum += i;
    }
  }
  RESULT = sum;
  return 0;
}
