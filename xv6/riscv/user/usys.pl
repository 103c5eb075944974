# Writes usys.S, the user's side of each system call: a stub that C calls like any
# function. A new call needs one more entry, at the end of this file.
#
# A stub has little to do. The caller has already put the arguments in a0, a1 and
# so on, and the kernel reads them right there. The kernel leaves its result in a0,
# which is where C looks for a return value anyway.

print "// Do not edit: make writes this file afresh from usys.pl.\n\n";
print "#include \"kernel/syscall.h\"\n\n";
print "  .text\n";

sub entry {
    my ($call) = @_;
    print "\n  .globl $call\n";
    print "  .type $call, \@function\n";
    print "${call}:\n";
    print "  li a7, SYS_$call\n";
    print "  ecall\n";
    print "  ret\n";
    print "  .size $call, . - $call\n";
}

# Files
entry("open");
entry("close");
entry("read");
entry("write");
entry("dup");
entry("pipe");
entry("fstat");

# Names
entry("link");
entry("unlink");
entry("mkdir");
entry("mknod");
entry("chdir");

# Processes
entry("fork");
entry("exit");
entry("wait");
entry("exec");
entry("kill");
entry("getpid");
entry("sbrk");
entry("sleep");
entry("uptime");
