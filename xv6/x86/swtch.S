// void swtch(struct context **save, struct context *resume);
//
// Suspend the calling kernel thread and continue another. A suspended thread is
// nothing more than a stack with a struct context (proc.h) on top. So swtch
// builds one on this stack, stores its address in *save, and takes apart the one
// at `resume`. It is called on one stack and returns on another; the caller sees
// it return only when some later swtch resumes *save.

  .text
  .globl swtch
swtch:
  // The call has pushed eip, the context's last field. Add the other four.
  pushl %ebp
  pushl %ebx
  pushl %esi
  pushl %edi

  movl 20(%esp), %ecx           // `save`, just past the context's 20 bytes
  movl %esp, (%ecx)
  movl 24(%esp), %esp           // `resume`: from here on we are the other thread

  popl %edi
  popl %esi
  popl %ebx
  popl %ebp
  ret
