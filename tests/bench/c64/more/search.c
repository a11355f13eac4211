/* Quicksort of 300 words with a stack of its own, then 200 binary searches. */
typedef unsigned char byte;
typedef unsigned int word;

#define RESULT (*(volatile word *)0xC000)
#define INPUT ((const byte *)0xC100)
#define COUNT 300

static word keys[300];
static word firsts[32];
static word lasts[32];

static word partition(word first, word last) {
  word pivot = keys[(first + last) >> 1];
  word held;
  for (;;) {
    while (keys[first] < pivot) {
      ++first;
    }
    while (keys[last] > pivot) {
      --last;
    }
    if (first >= last) {
      return last;
    }
    held = keys[first];
    keys[first] = keys[last];
    keys[last] = held;
    ++first;
    --last;
  }
}

static void quicksort(void) {
  byte depth = 1;
  word first, last, middle;
  firsts[0] = 0;
  lasts[0] = COUNT - 1;
  while (depth > 0) {
    --depth;
    first = firsts[depth];
    last = lasts[depth];
    while (first < last) {
      middle = partition(first, last);
      firsts[depth] = middle + 1;
      lasts[depth] = last;
      ++depth;
      last = middle;
    }
  }
}

static word find(word key) {
  word low = 0, high = COUNT, middle;
  while (low < high) {
    middle = (low + high) >> 1;
    if (keys[middle] < key) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

int main(void) {
  word sum = 0;
  word i;
  byte n;
  for (i = 0; i < COUNT; ++i) {
    keys[i] = ((const word *)INPUT)[i];
  }
  quicksort();
  for (n = 0; n < 200; ++n) {
    sum += find(((const word *)(INPUT + 500))[n]) ^ n;
  }
  RESULT = sum;
  return 0;
}
