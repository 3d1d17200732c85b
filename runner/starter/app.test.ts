import assert from 'node:assert/strict';
import { test } from 'node:test';
import { visit } from 'ctk-run/testing';
import { createGuestList } from './app.ts';

test('a guest joins the list once the form is right', async () => {
  const page = await visit(createGuestList()).open('/');

  await page.fill({ Name: 'Ane', Seats: 12 });
  await page.click('Add guest');
  assert.deepEqual(page.errors, { Seats: 'Book at most 8 seats.' });

  await page.fill({ Seats: 2 });
  await page.click('Add guest');
  assert.deepEqual(page.table(), [
    ['Name', 'Seats'],
    ['Ane', '2'],
  ]);
});
