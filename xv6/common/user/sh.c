// sh: the shell. It is an ordinary program, and a fine example of what fork, exec,
// wait, pipe and dup can do together.
//
//   a b c      run program a with arguments b and c
//   a < f      with its input from file f
//   a > f      with its output replacing file f  (>> adds to the end)
//   a | b      with its output as b's input
//   a ; b      one after the other
//   a & b      without waiting for a
//   (a ; b)    several commands as one, to pipe or redirect them together
//   cd d       change directory
//
// A line is cut into tokens and checked. It is then run straight from the tokens,
// by splitting at the loosest operator first: a list into pipelines, and a
// pipeline into commands.

#include "kernel/basics.h"
#include "kernel/fcntl.h"
#include "kernel/param.h"
#include "kernel/stat.h"
#include "user/user.h"

#define LINE_SIZE 512

// Most kinds of token are known by the character that spells them.
enum kind {
  WORD = 'w',
  INPUT = '<',
  OUTPUT = '>',
  APPEND = 'a', // >>
  PIPE = '|',
  THEN = ';',
  BACKGROUND = '&',
  OPEN = '(',
  CLOSE = ')',
};

struct token {
  enum kind kind;
  char *word; // if it is a WORD
};

// Part of a line: the tokens from `first` up to, but not including, `limit`.
struct span {
  const struct token *first, *limit;
};

static void run_list(struct span list);

// ---- Understanding a line

static bool is_redirection(const struct token *token) {
  return token->kind == INPUT || token->kind == OUTPUT || token->kind == APPEND;
}

// The words stay where they are: each blank or operator is overwritten with '\0',
// which ends the word before it.
static struct span tokenize(char *line) {
  static struct token tokens[LINE_SIZE]; // static, since the stack is one page
  struct token *next = tokens;
  bool in_word = false;

  for (char *at = line; *at != '\0'; at++) {
    bool is_operator = strchr("<>|;&()", *at) != NULL;
    if (!is_operator && strchr(" \t\r\n", *at) == NULL) {
      if (!in_word)
        *next++ = (struct token){.kind = WORD, .word = at};
      in_word = true;
      continue;
    }

    bool doubled = at[0] == '>' && at[1] == '>';
    if (is_operator)
      *next++ = (struct token){.kind = doubled ? APPEND : *at};
    *at = '\0';
    at += doubled;
    in_word = false;
  }
  return (struct span){tokens, next};
}

// What is wrong with the line, or NULL if nothing is. Checking it all first means
// that a bad line runs nothing, and that the code further down has no errors to
// look for.
static const char *syntax_error(struct span line) {
  enum { BETWEEN_COMMANDS, COMMAND_NEEDED, IN_COMMAND, AFTER_GROUP } state = BETWEEN_COMMANDS;
  int depth = 0;

  for (const struct token *token = line.first; token < line.limit; token++) {
    bool have_command = state == IN_COMMAND || state == AFTER_GROUP;
    switch (token->kind) {
    case WORD:
      if (state == AFTER_GROUP)
        return "a word cannot follow )";
      state = IN_COMMAND;
      break;
    case INPUT:
    case OUTPUT:
    case APPEND:
      if (++token == line.limit || token->kind != WORD)
        return "< and > need a file name";
      if (!have_command)
        state = IN_COMMAND;
      break;
    case OPEN:
      if (have_command)
        return "( can only start a command";
      depth++;
      state = COMMAND_NEEDED;
      break;
    case CLOSE:
      if (--depth < 0)
        return ") has no matching (";
      if (state == COMMAND_NEEDED)
        return "a command is missing";
      state = AFTER_GROUP;
      break;
    case PIPE:
    case BACKGROUND:
    case THEN:
      if (state == COMMAND_NEEDED || (!have_command && token->kind != THEN))
        return "a command is missing";
      state = token->kind == PIPE ? COMMAND_NEEDED : BETWEEN_COMMANDS;
      break;
    }
  }

  if (depth > 0)
    return "( has no matching )";
  return state == COMMAND_NEEDED ? "a command is missing" : NULL;
}

// The first token that is one of `kinds` and not inside parentheses, or else the
// span's limit.
static const struct token *find(struct span span, const char *kinds) {
  int depth = 0;
  for (const struct token *token = span.first; token < span.limit; token++) {
    if (depth == 0 && strchr(kinds, token->kind) != NULL)
      return token;
    depth += (token->kind == OPEN) - (token->kind == CLOSE);
  }
  return span.limit;
}

// ---- Running one command. All this happens in a child, between fork and exec,
// which is how a program's descriptors get changed without its knowing.

// Make descriptor `to` refer to what `from` does, and close `from`. This works
// because dup picks the lowest unused number.
static void move_descriptor(int from, int to) {
  close(to);
  dup(from);
  close(from);
}

static void redirect(enum kind kind, const char *path) {
  int flags = kind == INPUT    ? O_RDONLY
              : kind == OUTPUT ? O_CREATE | O_WRONLY | O_TRUNC
                               : O_CREATE | O_RDWR;
  int fd = open(path, flags);
  if (fd < 0) {
    fprintf(2, "open %s failed\n", path);
    exit(1);
  }

  // There is no call for seeking, so the way to the end is to read up to it.
  struct stat st;
  if (kind == APPEND && fstat(fd, &st) == 0 && st.type == T_FILE) {
    static char skipped[512];
    while (read(fd, skipped, sizeof skipped) > 0)
      continue;
  }
  move_descriptor(fd, kind == INPUT ? 0 : 1);
}

// Returns only if the program cannot be run.
static void exec_program(char **argv) {
  exec(argv[0], argv);

  // The standard programs are in "/", so try there too. That lets ls work after cd.
  if (strchr(argv[0], '/') == NULL) {
    static char in_root[1 + LINE_SIZE] = "/";
    strcpy(in_root + 1, argv[0]);
    exec(in_root, argv);
  }
  fprintf(2, "exec %s failed\n", argv[0]);
}

static __attribute__((noreturn)) void become_command(struct span command) {
  const struct token *token = command.first;
  struct span group = {NULL, NULL};
  if (token->kind == OPEN) {
    group.first = token + 1;
    group.limit = find((struct span){group.first, command.limit}, ")");
    token = group.limit + 1;
  }

  char *argv[MAXARG];
  int argc = 0;
  for (; token < command.limit; token++) {
    if (is_redirection(token)) {
      redirect(token->kind, token[1].word);
      token++;
    } else if (argc < MAXARG - 1) {
      argv[argc++] = token->word;
    } else {
      fprintf(2, "sh: more than %d words in a command\n", MAXARG - 1);
      exit(1);
    }
  }
  argv[argc] = NULL;

  if (group.first != NULL)
    run_list(group);
  else if (argc > 0)
    exec_program(argv);
  exit(group.first == NULL && argc > 0 ? 1 : 0);
}

// ---- Running pipelines and lists

static int try_fork(void) {
  int pid = fork();
  if (pid < 0)
    fprintf(2, "sh: fork failed\n");
  return pid;
}

static void close_if_open(int fd) {
  if (fd >= 0)
    close(fd);
}

// Start a child for each command, joined by pipes, and return how many started.
// A reader sees the end of its input only when every copy of the pipe's other end
// is closed, so each process closes all the ends that it does not use.
static int start_pipeline(struct span rest) {
  int started = 0;
  int input = -1; // the reading end of the pipe from the previous command

  while (rest.first < rest.limit) {
    const struct token *bar = find(rest, "|");
    int output[2] = {-1, -1};
    if (bar < rest.limit && pipe(output) < 0) {
      fprintf(2, "sh: pipe failed\n");
      break;
    }

    int pid = try_fork();
    if (pid == 0) {
      close_if_open(output[0]);
      if (input >= 0)
        move_descriptor(input, 0);
      if (output[1] >= 0)
        move_descriptor(output[1], 1);
      become_command((struct span){rest.first, bar});
    }

    close_if_open(input);
    close_if_open(output[1]);
    input = output[0];
    if (pid < 0)
      break;
    started++;
    rest.first = bar + 1;
  }

  close_if_open(input);
  return started;
}

// cd cannot be a program: a child would change only its own directory.
static bool run_builtin(struct span job) {
  if (job.first->kind != WORD || strcmp(job.first->word, "cd") != 0)
    return false;

  int count = job.limit - job.first;
  const char *path = count == 1 ? "/" : job.first[1].word;
  if (count > 2)
    fprintf(2, "usage: cd [directory]\n");
  else if (chdir(path) < 0)
    fprintf(2, "cannot cd %s\n", path);
  return true;
}

static void run_in_foreground(struct span job) {
  if (run_builtin(job))
    return;
  for (int running = start_pipeline(job); running > 0; running--)
    wait(NULL);
}

// wait cannot be told which child to wait for, so a background job must not be our
// child. A go-between starts it and exits at once, which leaves the job to init.
static void run_in_background(struct span job) {
  int pid = try_fork();
  if (pid == 0) {
    start_pipeline(job);
    exit(0);
  }
  if (pid > 0)
    wait(NULL);
}

static void run_list(struct span list) {
  while (list.first < list.limit) {
    struct span job = {list.first, find(list, ";&")};
    if (job.limit < list.limit && job.limit->kind == BACKGROUND)
      run_in_background(job);
    else if (job.first < job.limit)
      run_in_foreground(job);
    list.first = job.limit + 1;
  }
}

// ---- The main loop

// Did gets run out of room before the end of the line?
static bool cut_short(const char *line) {
  return strlen(line) == LINE_SIZE - 1 && line[LINE_SIZE - 2] != '\n';
}

int main(void) {
  static char line[LINE_SIZE];

  while (true) {
    fprintf(2, "$ ");
    if (gets(line, sizeof line)[0] == '\0') // Ctrl-D, or the end of a script
      exit(0);

    if (cut_short(line)) {
      while (cut_short(gets(line, sizeof line)))
        continue;
      fprintf(2, "sh: the line is longer than %d characters\n", LINE_SIZE - 2);
      continue;
    }

    struct span tokens = tokenize(line);
    const char *error = syntax_error(tokens);
    if (error != NULL)
      fprintf(2, "sh: syntax error: %s\n", error);
    else
      run_list(tokens);
  }
}
