// void swtch(struct context *save, struct context *resume);
//
// Suspend the calling kernel thread and continue another. A suspended thread is
// nothing more than a stack and a struct context (proc.h). So swtch stores this
// thread's registers in *save, and loads the other's from *resume. It is called
// on one stack and returns on another; the caller sees it return only when some
// later swtch resumes *save.

// Do `op`, a load or a store, for each register of the struct context at `base`.
// .irp repeats the lines up to .endr, once for each value of n.
.macro each_of_context op, base
  \op ra, 0(\base)
  \op sp, 8(\base)
  .irp n, 0,1,2,3,4,5,6,7,8,9,10,11
    \op s\n, (16 + 8 * \n)(\base)
  .endr
.endm

  .text
  .globl swtch
swtch:
  each_of_context sd, a0        // `save`
  each_of_context ld, a1        // `resume`: from here on we are the other thread
  ret                           // to the ra that was just loaded
