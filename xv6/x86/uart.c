// The first serial port, a 16550 UART. An emulator connects it to your terminal.

#include "defs.h"
#include "traps.h"
#include "x86.h"

enum uart_port {
  UART_DATA = 0x3f8,       // write to send a byte, read to take one that came
  UART_INTERRUPTS = 0x3f9, // which events interrupt
  UART_FORMAT = 0x3fb,
  UART_MODEM = 0x3fc,
  UART_STATUS = 0x3fd,

  // With FORMAT_SET_SPEED on, the first two ports take a divisor instead.
  UART_DIVISOR_LOW = 0x3f8,
  UART_DIVISOR_HIGH = 0x3f9,
};

enum {
  INTERRUPT_ON_INPUT = 0x01,
  FORMAT_8_BITS = 0x03, // with no parity and one stop bit
  FORMAT_SET_SPEED = 0x80,
  MODEM_CONNECT_IRQ = 0x08,
  STATUS_HAS_INPUT = 0x01,
  STATUS_CAN_SEND = 0x20,
  STATUS_NO_UART = 0xff, // what a port with nothing behind it reads as
};

// Set the line to 115,200 bits a second, and ask for an interrupt on input.
// Messages printed before this go out at whatever speed the firmware chose.
void uartinit(void) {
  if (inb(UART_STATUS) == STATUS_NO_UART)
    return;
  outb(UART_FORMAT, FORMAT_SET_SPEED);
  outb(UART_DIVISOR_LOW, 1);
  outb(UART_DIVISOR_HIGH, 0);
  outb(UART_FORMAT, FORMAT_8_BITS);

  // The route first: input that is already waiting interrupts straight away.
  ioapicenable(IRQ_COM1, 0);
  outb(UART_MODEM, MODEM_CONNECT_IRQ);
  outb(UART_INTERRUPTS, INTERRUPT_ON_INPUT);
}

// Send one byte. This polls, so that it works with interrupts off; and it gives
// up in the end, so that a stuck port cannot hang the kernel.
void uartputc(char c) {
  for (int patience = 100000; patience > 0; patience--) {
    if (inb(UART_STATUS) & STATUS_CAN_SEND)
      break;
  }
  outb(UART_DATA, c);
}

void uartintr(void) {
  while (inb(UART_STATUS) & STATUS_HAS_INPUT)
    consoleintr(inb(UART_DATA));
}
