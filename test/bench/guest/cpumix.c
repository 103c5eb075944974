// CPU-bound work with no system calls: sorting, hashing, recursion, a sieve and a matrix product.
// It prints a checksum, which must be the same on every emulator.
#include "either.h"

enum { ITEMS = 100000, SLOTS = 1 << 16, SIDE = 96, SIEVE = 400000, ROUNDS = 24 };

static uint seed = 1;

static uint random(void)
{
  seed ^= seed << 13;
  seed ^= seed >> 17;
  seed ^= seed << 5;
  return seed;
}

static void quicksort(uint *items, int count)
{
  if (count < 2)
    return;
  uint pivot = items[count / 2];
  int left = 0, right = count - 1;
  while (left <= right) {
    while (items[left] < pivot)
      left++;
    while (items[right] > pivot)
      right--;
    if (left <= right) {
      uint held = items[left];
      items[left++] = items[right];
      items[right--] = held;
    }
  }
  quicksort(items, right + 1);
  quicksort(items + left, count - left);
}

static uint hash(const uchar *bytes, int count)
{
  uint value = 2166136261u;
  for (int i = 0; i < count; i++)
    value = (value ^ bytes[i]) * 16777619u;
  return value;
}

// Counts distinct keys with an open-addressed table.
static uint distinct(const uint *items, uint *table)
{
  uint found = 0;
  memset(table, 0, SLOTS * sizeof *table);
  for (int i = 0; i < ITEMS; i++) {
    uint key = items[i] % 40009 + 1;
    uint slot = hash((uchar *)&key, sizeof key) % SLOTS;
    while (table[slot] != 0 && table[slot] != key)
      slot = (slot + 1) % SLOTS;
    found += table[slot] == 0;
    table[slot] = key;
  }
  return found;
}

static uint fibonacci(int n)
{
  return n < 2 ? (uint)n : fibonacci(n - 1) + fibonacci(n - 2);
}

static uint primes(char *composite)
{
  uint count = 0;
  memset(composite, 0, SIEVE);
  for (int n = 2; n < SIEVE; n++) {
    if (composite[n])
      continue;
    count++;
    for (int multiple = 2 * n; multiple < SIEVE; multiple += n)
      composite[multiple] = 1;
  }
  return count;
}

static uint product(const uint *a, const uint *b)
{
  uint total = 0;
  for (int row = 0; row < SIDE; row++)
    for (int column = 0; column < SIDE; column++) {
      uint cell = 0;
      for (int i = 0; i < SIDE; i++)
        cell += a[row * SIDE + i] * b[i * SIDE + column];
      total = total * 31 + cell;
    }
  return total;
}

int main(void)
{
  uint *items = malloc(ITEMS * sizeof *items);
  uint *table = malloc(SLOTS * sizeof *table);
  char *composite = malloc(SIEVE);
  uint sum = 0;
  for (int round = 0; round < ROUNDS; round++) {
    for (int i = 0; i < ITEMS; i++)
      items[i] = random();
    sum += product(items, items + SIDE * SIDE) + distinct(items, table);
    quicksort(items, ITEMS);
    for (int i = 0; i < 8; i++)
      sum += hash((uchar *)(items + i), (ITEMS - i) * sizeof *items);
    sum += fibonacci(29 + round % 3) + primes(composite);
  }
  say("checksum %x\n", sum);
  leave();
}
