// mkfs image file...: make a disk image whose root directory holds the files.
//
// Unlike everything else here, this runs on your own computer during the build,
// with an ordinary C library. It lays the disk out in memory, in the format that
// fs.h describes, and saves it at the end.
//
// A leading underscore is dropped from a name: the build calls the programs _cat
// and _rm so that your computer never runs them in place of its own.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/elf.h"
#include "kernel/fs.h"
#include "kernel/param.h"
#include "kernel/stat.h"

#define NINODES 200
#define MAX_FILE_BYTES ((uint)MAXFILE * BSIZE)

#define FAIL(...) (fprintf(stderr, "mkfs: " __VA_ARGS__), exit(1))

_Static_assert(BSIZE % sizeof(struct dinode) == 0, "an inode must not straddle two blocks");
_Static_assert(BSIZE % sizeof(struct dirent) == 0, "nor must a directory entry");

// Each block, seen as whatever it may hold.
static union block {
  uchar bytes[BSIZE];
  struct superblock super;
  struct dinode inodes[IPB];
  uint addresses[NINDIRECT];
} disk[FSSIZE];

static struct superblock sb;
static uint blocks_used; // blocks are handed out in order, and never freed

// The root directory. It is stored last, when all its entries are known.
static struct dirent root[NINODES + 1];
static uint root_entries;

static void plan_regions(void) {
  sb.magic = FSMAGIC; //riscv
  sb.size = FSSIZE;
  sb.ninodes = NINODES;
  sb.nlog = LOGSIZE;
  sb.logstart = SUPERBLOCK + 1;
  sb.inodestart = sb.logstart + sb.nlog;
  sb.bmapstart = IBLOCK(NINODES, sb) + 1;
  blocks_used = BBLOCK(FSSIZE, sb) + 1;
  if (blocks_used >= FSSIZE)
    FAIL("FSSIZE in param.h is %d blocks, which leaves no room for files\n", FSSIZE);
  sb.nblocks = FSSIZE - blocks_used;
  disk[SUPERBLOCK].super = sb;
}

// Make inode `inum` a file with the given contents. `path` is for messages.
static void store(const char *path, uint inum, short type, const void *contents, uint size) {
  if (size > MAX_FILE_BYTES)
    FAIL("%s is too large: %u bytes, and a file holds at most %u\n", path, size, MAX_FILE_BYTES);
  uint blocks = (size + BSIZE - 1) / BSIZE;
  uint needed = blocks + (blocks > NDIRECT);
  if (needed > FSSIZE - blocks_used)
    FAIL("the disk is full: %s needs %u blocks, and %u of %d are left; raise FSSIZE in param.h\n",
         path, needed, FSSIZE - blocks_used, FSSIZE);

  struct dinode *inode = &disk[IBLOCK(inum, sb)].inodes[inum % IPB];
  *inode = (struct dinode){.type = type, .nlink = 1, .size = size};
  if (blocks > NDIRECT)
    inode->addrs[NDIRECT] = blocks_used++;

  // The file's blocks are consecutive, so one copy fills them all.
  memcpy(disk + blocks_used, contents, size);
  for (uint i = 0; i < blocks; i++) {
    if (i < NDIRECT)
      inode->addrs[i] = blocks_used++;
    else
      disk[inode->addrs[NDIRECT]].addresses[i - NDIRECT] = blocks_used++;
  }
}

static void add_to_root(const char *name, uint inum) {
  struct dirent *entry = &root[root_entries];
  entry->inum = inum;
  memcpy(entry->name, name, strlen(name) < DIRSIZ ? strlen(name) : DIRSIZ);

  for (const struct dirent *other = root; other < entry; other++) {
    if (memcmp(other->name, entry->name, DIRSIZ) == 0)
      FAIL("%s is on the disk already; only the first %d characters of a name count\n", name,
           DIRSIZ);
  }
  root_entries++;
}

// Read a whole file into memory from malloc, and set *size.
static uchar *read_file(const char *path, uint *size) {
  FILE *file = fopen(path, "rb");
  if (file == NULL)
    FAIL("cannot open %s\n", path);
  fseek(file, 0, SEEK_END);
  long length = ftell(file);
  fseek(file, 0, SEEK_SET);

  uchar *contents = length < 0 ? NULL : malloc(length + 1);
  if (contents == NULL || fread(contents, 1, length, file) != (size_t)length)
    FAIL("cannot read %s\n", path);
  fclose(file);
  *size = length;
  return contents;
}

// Most of a program's file is symbols and debugging information, which come after
// the parts that exec loads. The disk is small, so they are left behind; a
// debugger finds them in the original. Returns how many bytes to keep, which is
// all of them if the file is not a program.
static uint strip_program(uchar *contents, uint size) {
  struct elfhdr *header = (struct elfhdr *)contents;
  if (size < sizeof *header || header->magic != ELF_MAGIC || header->phnum == 0 ||
      header->phoff > size || header->phnum > (size - header->phoff) / sizeof(struct proghdr))
    return size;

  uint keep = header->phoff + header->phnum * sizeof(struct proghdr);
  for (uint i = 0; i < header->phnum; i++) {
    struct proghdr segment;
    memcpy(&segment, contents + header->phoff + i * sizeof segment, sizeof segment);
    if (segment.filesz > 0 && segment.off + segment.filesz > keep)
      keep = segment.off + segment.filesz;
  }
  if (keep > size)
    return size;
  header->shoff = header->shnum = header->shstrndx = 0;
  return keep;
}

static void add_file(const char *path, uint inum) {
  if (inum >= NINODES)
    FAIL("no inode is left for %s; raise NINODES in mkfs.c\n", path);
  const char *slash = strrchr(path, '/');
  const char *name = slash == NULL ? path : slash + 1;
  add_to_root(name[0] == '_' ? name + 1 : name, inum);

  uint size;
  uchar *contents = read_file(path, &size);
  store(path, inum, T_FILE, contents, strip_program(contents, size));
  free(contents);
}

static void store_root(void) {
  // Round up to whole blocks. The zeros at the end are vacant entries.
  static uchar contents[sizeof root + BSIZE];
  uint size = root_entries * sizeof(struct dirent);
  memcpy(contents, root, size);
  store("the root directory", ROOTINO, T_DIR, contents, (size + BSIZE - 1) / BSIZE * BSIZE);
}

static void fill_bitmap(void) {
  for (uint blockno = 0; blockno < blocks_used; blockno++)
    disk[BBLOCK(blockno, sb)].bytes[blockno % BPB / 8] |= 1 << blockno % 8;
}

int main(int argc, char *argv[]) {
  if (argc < 2)
    FAIL("usage: mkfs image file...\n");
  // Numbers are stored just as this computer has them, and an x86 must read them. //x86
  // Numbers are stored just as this computer has them, and a RISC-V must read them. //riscv
  if (*(const uchar *)&(uint){1} != 1)
    FAIL("this computer is not little-endian\n");

  plan_regions();
  add_to_root(".", ROOTINO);
  add_to_root("..", ROOTINO);
  uint inum = ROOTINO;
  for (int i = 2; i < argc; i++)
    add_file(argv[i], ++inum);
  store_root();
  fill_bitmap();

  FILE *image = fopen(argv[1], "wb");
  if (image == NULL || fwrite(disk, BSIZE, FSSIZE, image) != FSSIZE || fclose(image) != 0)
    FAIL("cannot write %s\n", argv[1]);
  printf("mkfs: %d files, %u of %d blocks used\n", argc - 2, blocks_used, FSSIZE);
  return 0;
}
