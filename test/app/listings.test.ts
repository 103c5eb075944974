import { expect, test } from 'vitest';
import { starterCopy } from '../support/starter';
import { eventually, startApp } from './fixtures';

test("a program's listing opens, and an address in it leads to its source", async () => {
  const app = await startApp({ open: starterCopy({}, 'riscv') });
  const { page } = app;
  await app.openFile('Makefile');
  await app.menu('listings.open');
  await page.getByRole('combobox', { name: 'Open the listing of' }).fill('echo');
  await page.keyboard.press('Enter');
  await app.tab('echo.asm').waitFor();
  await eventually(() => app.editorText()).toMatch(/<main>:[^]*addi\s+sp,sp,-\d+/);
  const [, address] = /([\da-f]{16}) <main>:/.exec(await app.editorText())!;

  await app.menu('listings.find');
  const find = async (text: string) => {
    await app.dialog.getByRole('textbox').fill(text);
    await app.button('Find').click();
  };
  await find('0x7000000');
  await app.dialog.getByText('Nothing here is the address of code in echo.').waitFor();
  await find(`pid 3: sepc=0x${address}`);
  const place = page.getByRole('listbox', { name: 'Choices' }).getByRole('option');
  expect(await place.innerText()).toMatch(/user\/echo\.c:\d+\s+main/);
  await place.click();
  await page.getByRole('tab', { name: /echo\.c/ }).waitFor();
});
