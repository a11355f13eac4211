/* Multiplies two 10 by 10 matrices, and takes the square root of each element. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define SIZE 10

static byte left[10][10];
static byte right[10][10];
static word product[10][10];

static void multiply(void) {
  byte row, column, k;
  word total;
  for (row = 0; row < SIZE; ++row) {
    for (column = 0; column < SIZE; ++column) {
      total = 0;
      for (k = 0; k < SIZE; ++k) {
        total += left[row][k] * right[k][column];
      }
      product[row][column] = total;
    }
  }
}

static byte squareRoot(word value) {
  word root = 0, bit, trial;
  for (bit = 0x4000; bit != 0; bit >>= 2) {
    trial = root + bit;
    root >>= 1;
    if (value >= trial) {
      value -= trial;
      root += bit;
    }
  }
  return (byte)root;
}

int main(void) {
  word sum = 0;
  byte row, column;
  for (row = 0; row < SIZE; ++row) {
    for (column = 0; column < SIZE; ++column) {
      left[row][column] = INPUT[row * 16 + column];
      right[column][row] = (INPUT + 256)[row * 16 + column] & 31;
    }
  }
  multiply();
  for (row = 0; row < SIZE; ++row) {
    for (column = 0; column < SIZE; ++column) {
      sum += squareRoot(product[row][column]) ^ column;
    }
  }
  RESULT = sum;
  return 0;
}
