// A program for the debugger to look at. Tests find lines by the words in their comments.

#include "sample.h"

enum colour { RED, GREEN = 5, BLUE };

struct shape {
  char name[16];
  enum colour colour;
  short corners[3];
  unsigned flags : 3;
  int tilt : 5;
  union {
    int whole;
    unsigned char bytes[4];
  };
  double area;
  struct shape *next;
  int (*measure)(int);
  const char *label;
};

static int factorial(int n) {
  if (n <= 1)
    return 1; // deepest
  return n * factorial(n - 1);
}

static inline __attribute__((always_inline)) int twice(int x) {
  int doubled = x * 2; // inlined
  return doubled;
}

struct shape last = {"tri\n", BLUE, {1, -2, 3}, 5, -3, {0x41424344}, 1.5, 0, factorial, "the end"};
struct shape first = {.name = "first", .next = &last};
int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
int zeros[40];
long long big = -5000000000;
int total;
unsigned long long wide = 0x8123456789abcdef;
static int hand_on(int n);

int main(int argc, char *argv[]) {
  int result = factorial(4); // begin
  result += twice(result);   // twice
  for (int i = 0; i < 5; i++)
    total += i;                              // add
  for (int i = 0; i < 300000; i++) zeros[0] = 0; // spin
  sleep(3);                                  // sleep
  if (argc > 1 && argv[1][0] == 'f')
    *(int *)0x70000000 = result; // fault
  if (argc > 1 && argv[1][0] == 'p') {
    kill(-7); // plant
    uptime();
  }
  if (fork() == 0)  // fork
    exit(0);        // child
  wait(0);          // parent
  printf("sample %d\n", result);
  while (argc > 1 && argv[1][0] == 'b' && uptime() < 40)
    for (int i = 0; i < 300; i++) zeros[0] = 0;
  if (argc > 1 && argv[1][0] == 'w')
    ((void (*)(void))(unsigned long)wide)(); // wild
  total = hand_on(total); // tail
  exit(0);                // end
}

static int add_one(int n) {
  return n + 1; // last
}

static int hand_on(int n) {
  __attribute__((musttail)) return add_one(n * 2); // jump
}
