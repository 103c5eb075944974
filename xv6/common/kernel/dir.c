// Names: directories, paths, and the operations that add and remove names.
//
// A directory is an inode whose contents are struct dirents. Its first two are
// "." for itself and ".." for its parent.
//
// Call everything here between begin_op and end_op. Code that needs two inodes
// locked takes the directory first and then the thing in it. With everyone going
// down the tree, no two processes can each hold what the other wants.

#include "defs.h"
#include "file.h"
#include "proc.h"
#include "stat.h"

// ---- The entries of one directory, which the caller has locked

static bool read_entry(struct inode *dir, uint off, struct dirent *entry) {
  return readi(dir, entry, off, sizeof *entry) == sizeof *entry;
}

static bool write_entry(struct inode *dir, uint off, const char *name, uint inum) {
  struct dirent entry = {.inum = inum};
  strncpy(entry.name, name, DIRSIZ);
  return writei(dir, &entry, off, sizeof entry) == sizeof entry;
}

static bool same_name(const char *a, const char *b) {
  return strncmp(a, b, DIRSIZ) == 0;
}

static bool is_dot_or_dotdot(const char *name) {
  return same_name(name, ".") || same_name(name, "..");
}

// Where a name is in a directory, or else where it could be added.
struct place {
  uint inum; // 0 if the name is not there
  uint off;
};

static struct place search(struct inode *dir, const char *name) {
  uint vacancy = dir->size; // with no gap to reuse, a new entry goes at the end
  struct dirent entry;
  for (uint off = 0; read_entry(dir, off, &entry); off += sizeof entry) {
    if (entry.inum == 0)
      vacancy = umin(vacancy, off);
    else if (same_name(entry.name, name))
      return (struct place){.inum = entry.inum, .off = off};
  }
  return (struct place){.inum = 0, .off = vacancy};
}

// The inode that a name leads to, referenced but not locked, or NULL.
static struct inode *follow(struct inode *dir, struct place place) {
  return place.inum == 0 ? NULL : iget(dir->dev, place.inum);
}

static bool is_empty(struct inode *dir) {
  struct dirent entry;
  for (uint off = 0; read_entry(dir, off, &entry); off += sizeof entry) {
    if (entry.inum != 0 && !is_dot_or_dotdot(entry.name))
      return false;
  }
  return true;
}

static void change_links(struct inode *ip, int change) {
  ip->nlink += change;
  iupdate(ip);
}

// ---- Paths

// Move the next component of *path into `name`. Returns false if none is left.
static bool next_component(const char **path, char name[DIRSIZ + 1]) {
  const char *at = *path;
  while (*at == '/')
    at++;
  if (*at == '\0')
    return false;

  int length = 0;
  for (; *at != '\0' && *at != '/'; at++) {
    if (length < DIRSIZ)
      name[length++] = *at;
  }
  name[length] = '\0';
  *path = at;
  return true;
}

static bool only_slashes(const char *rest) {
  while (*rest == '/')
    rest++;
  return *rest == '\0';
}

static struct inode *starting_point(const char *path) {
  return path[0] == '/' ? iget(ROOTDEV, ROOTINO) : idup(myproc()->cwd);
}

// Go down a path as far as the directory that holds its last component, and put
// that component in `name`: for "a/b/c", directory b and "c". Returns the
// directory referenced and locked, or NULL if there is no such directory.
static struct inode *lock_parent(const char *path, char name[DIRSIZ + 1]) {
  struct inode *dir = starting_point(path);

  while (dir != NULL) {
    // A directory with no links has been removed, but is still someone's cwd.
    // Its ".." may lead nowhere, and anything created in it would be lost.
    ilock(dir);
    if (dir->type != T_DIR || dir->nlink == 0 || !next_component(&path, name)) {
      iunlockput(dir);
      return NULL;
    }
    if (only_slashes(path))
      return dir;

    // Let go before locking the next, which may be "." or lie upwards.
    struct inode *next = follow(dir, search(dir, name));
    iunlockput(dir);
    dir = next;
  }
  return NULL;
}

// The inode at a path, referenced but not locked, or NULL.
struct inode *namei(const char *path) {
  if (only_slashes(path))
    return starting_point(path);

  char name[DIRSIZ + 1];
  struct inode *dir = lock_parent(path, name);
  if (dir == NULL)
    return NULL;
  struct inode *ip = follow(dir, search(dir, name));
  iunlockput(dir);
  return ip;
}

// ---- Adding and removing names

// Make a new inode, and enter it in `dir` at offset `off`.
static struct inode *create_in(struct inode *dir, uint off, const char *name, short type,
                               short major, short minor) {
  struct inode *ip = ialloc(dir->dev, type);
  if (ip == NULL)
    return NULL;
  ilock(ip);
  ip->major = major;
  ip->minor = minor;

  // Any of these writes can find the disk full. The one to `dir` comes last, so
  // a failure leaves an inode with no links, and iput disposes of those.
  bool ok = type != T_DIR || (write_entry(ip, 0, ".", ip->inum) &&
                              write_entry(ip, sizeof(struct dirent), "..", dir->inum));
  if (!ok || !write_entry(dir, off, name, ip->inum)) {
    iunlockput(ip);
    return NULL;
  }

  change_links(ip, +1);
  if (type == T_DIR)
    change_links(dir, +1); // the new ".." leads to it
  iunlock(ip);
  return ip;
}

// Create a file, directory or device, and return it referenced but not locked,
// or NULL. If the name is taken, asking for a T_FILE gives whatever is there, as
// O_CREATE requires; asking for another type fails.
struct inode *createpath(const char *path, short type, short major, short minor) {
  char name[DIRSIZ + 1];
  struct inode *dir = lock_parent(path, name);
  if (dir == NULL)
    return NULL;

  struct inode *ip = NULL;
  struct place place = search(dir, name);
  if (place.inum == 0)
    ip = create_in(dir, place.off, name, type, major, minor);
  else if (type == T_FILE)
    ip = follow(dir, place);
  iunlockput(dir);
  return ip;
}

// Enter `ip`, which is no directory, under a new path.
static bool add_link(struct inode *ip, const char *path) {
  char name[DIRSIZ + 1];
  struct inode *dir = lock_parent(path, name);
  if (dir == NULL)
    return false;

  struct place place = search(dir, name);
  ilock(ip);
  bool possible = place.inum == 0 && ip->dev == dir->dev; // inode numbers are per disk
  bool added = possible && write_entry(dir, place.off, name, ip->inum);
  if (added)
    change_links(ip, +1);
  iunlock(ip);
  iunlockput(dir);
  return added;
}

// Give an existing file a further name. Returns 0 or -1. Directories are refused,
// because a second name could tie the tree into a loop.
int linkpath(const char *existing, const char *path) {
  struct inode *ip = namei(existing);
  if (ip == NULL)
    return -1;
  ilock(ip);
  bool is_directory = ip->type == T_DIR;
  iunlock(ip);

  bool linked = !is_directory && add_link(ip, path);
  iput(ip);
  return linked ? 0 : -1;
}

// Remove a name; a directory's only if it is empty. Returns 0 or -1. The file
// itself lasts until it has no names and nobody has it open (see iput).
int unlinkpath(const char *path) {
  char name[DIRSIZ + 1];
  struct inode *dir = lock_parent(path, name);
  if (dir == NULL)
    return -1;

  bool removed = false;
  struct place place = search(dir, name);
  struct inode *ip = is_dot_or_dotdot(name) ? NULL : follow(dir, place);
  if (ip != NULL) {
    ilock(ip);
    removed = (ip->type != T_DIR || is_empty(ip)) && write_entry(dir, place.off, "", 0);
    if (removed) {
      change_links(ip, -1);
      if (ip->type == T_DIR)
        change_links(dir, -1); // its ".." no longer counts
    }
    iunlockput(ip);
  }
  iunlockput(dir);
  return removed ? 0 : -1;
}
