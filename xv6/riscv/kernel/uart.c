// The serial port, a 16550 UART. An emulator connects it to your terminal.

#include "defs.h"
#include "memlayout.h"

// Its registers look like bytes of memory. `volatile` makes the compiler do every
// read and write just as it is written, since each one has an effect.
static volatile uchar *const uart = (uchar *)UART0;

enum uart_register {
  UART_DATA = 0,       // write to send a byte, read to take one that came
  UART_INTERRUPTS = 1, // which events interrupt
  UART_FORMAT = 3,
  UART_STATUS = 5,
};

enum {
  INTERRUPT_ON_INPUT = 0x01,
  FORMAT_8_BITS = 0x03, // with no parity and one stop bit
  STATUS_HAS_INPUT = 0x01,
  STATUS_CAN_SEND = 0x20,
};

// Ask for an interrupt on input. Output works even before this, and an emulated
// line needs no speed to be set.
void uartinit(void) {
  uart[UART_FORMAT] = FORMAT_8_BITS;
  uart[UART_INTERRUPTS] = INTERRUPT_ON_INPUT;
}

// Send one byte. This polls, so that it works with interrupts off.
void uartputc(char c) {
  while (!(uart[UART_STATUS] & STATUS_CAN_SEND))
    continue;
  uart[UART_DATA] = c;
}

void uartintr(void) {
  while (uart[UART_STATUS] & STATUS_HAS_INPUT)
    consoleintr(uart[UART_DATA]);
}
