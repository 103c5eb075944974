// grep pattern [file...]: print the lines that contain a match for the pattern.
//
//   .  matches any character          ^  at the start: the line must begin here
//   *  any number of the item before  $  at the end: the line must end here
//
// The matcher never guesses and backs up. It reads the line once, keeping the set
// of all the places in the pattern that the text so far could have reached.

#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "user/user.h"

#define MAX_ITEMS 128

static struct {
  bool from_start, to_end;
  int length;
  struct item {
    char wanted; // '.' for any
    bool repeats;
  } items[MAX_ITEMS];
} pattern;

// Fill in `pattern`. Returns false if the text is too long.
static bool compile(const char *text) {
  pattern.from_start = *text == '^';
  for (const char *at = text + pattern.from_start; *at != '\0'; at++) {
    if (at[0] == '$' && at[1] == '\0')
      pattern.to_end = true;
    else if (*at == '*' && pattern.length > 0)
      pattern.items[pattern.length - 1].repeats = true;
    else if (pattern.length < MAX_ITEMS)
      pattern.items[pattern.length++].wanted = *at;
    else
      return false;
  }
  return true;
}

static bool matches(const char *line, int length) {
  // reached[i]: the first i items can match text that ends at this position.
  bool reached[MAX_ITEMS + 1] = {true};

  for (int position = 0;; position++) {
    if (!pattern.from_start)
      reached[0] = true; // a match may begin anywhere
    for (int i = 0; i < pattern.length; i++) {
      if (reached[i] && pattern.items[i].repeats)
        reached[i + 1] = true; // "any number" includes none
    }

    if (position == length || (reached[pattern.length] && !pattern.to_end))
      return reached[pattern.length];

    // Consume a character. Going backwards lets the set be updated in place.
    reached[pattern.length] = false;
    for (int i = pattern.length - 1; i >= 0; i--) {
      struct item item = pattern.items[i];
      bool fits = reached[i] && (item.wanted == '.' || item.wanted == line[position]);
      reached[i] = fits && item.repeats;
      reached[i + 1] |= fits;
    }
  }
}

// The line being gathered. It grows as needed, so no line is too long.
static struct {
  char *text;
  int length, capacity;
} line;

static void add_to_line(char c) {
  if (line.length == line.capacity) {
    line.capacity = 2 * line.capacity + 128;
    char *larger = malloc(line.capacity);
    if (larger == NULL) {
      fprintf(2, "grep: out of memory\n");
      exit(1);
    }
    memmove(larger, line.text, line.length);
    free(line.text);
    line.text = larger;
  }
  line.text[line.length++] = c;
}

static void finish_line(void) {
  add_to_line('\n');
  if (matches(line.text, line.length - 1))
    write(1, line.text, line.length);
  line.length = 0;
}

static void search(int fd) {
  static char block[512];
  for (int count; (count = read(fd, block, sizeof block)) > 0;) {
    for (int i = 0; i < count; i++) {
      if (block[i] == '\n')
        finish_line();
      else
        add_to_line(block[i]);
    }
  }
  if (line.length > 0) // the last line had no '\n'
    finish_line();
}

int main(int argc, char *argv[]) {
  int status = 0; //riscv
  if (argc < 2 || !compile(argv[1])) {
    fprintf(2, "usage: grep pattern [file...], with at most %d items in the pattern\n", MAX_ITEMS);
    exit(1);
  }
  if (argc == 2)
    search(0);

  for (char **path = argv + 2; path < argv + argc; path++) {
    int fd = open(*path, O_RDONLY);
    if (fd < 0) {
      fprintf(2, "grep: cannot open %s\n", *path);
      status = 1; //riscv
      continue;
    }
    search(fd);
    close(fd);
  }
  exit(status);
}
