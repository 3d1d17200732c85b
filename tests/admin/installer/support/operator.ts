// What an operator does on the Apps pages, in Chromium.
import fs from 'node:fs';
import { expect } from 'vitest';
import { openPage } from '../../../support/browser.ts';

export const NEW_SITE = (host) => ({ 'Install as': 'A new site', 'Host name': host });
export const DIRECTORY = (path) => ({ 'Install as': 'A directory of an existing site', Directory: path });

/** The answers of the database step, for a server of `tests/support/databases.ts`. */
export function databaseAnswers(server, address = server.answers.address) {
  const Database = { mysql: 'MySQL or MariaDB', postgresql: 'PostgreSQL' }[server.answers.engine];
  return { Database, Server: address, ...loginAnswers(server) };
}

export const loginAnswers = ({ user, password }) => ({ Administrator: user, Password: password });

/** The configuration is byte for byte what it was, and no application has a file or a record. */
export function expectNoTrace({ file, read, text }) {
  expect(read()).toBe(text);
  expect([`${file}.files`, `${file}.admin/apps`].filter(fs.existsSync)).toEqual([]);
}

export async function openAsOperator(origin) {
  const page = await openPage(`${origin}/apps`);
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  const follow = (name, within = page.locator('main')) => within.getByRole('link', { name }).first().click();

  async function fill(answers) {
    for (const [label, value] of Object.entries(answers)) {
      const field = page.locator('form').getByLabel(label, { exact: true }).and(page.locator('input:visible, select'));
      const isList = await field.evaluate((element) => element.tagName === 'SELECT');
      await (isList ? field.selectOption({ label: value }) : field.fill(value));
    }
  }

  const reach = (title) => page.locator('#install-title').getByText(title, { exact: true }).waitFor();

  /** From the Apps page. `steps` has the answers of each step, by its title. */
  async function begin(name, steps) {
    await page.goto(`${origin}/apps`);
    await follow(name);
    await page.getByRole('link', { name: 'Install', exact: true }).click();
    await press('Run the installer');
    for (const [title, answers] of Object.entries(steps)) {
      await reach(title);
      await fill(answers);
      await press('Next');
    }
  }

  async function save(outcome) {
    await press('Save and apply');
    await page.getByText(outcome).first().waitFor();
  }

  async function openRemoval(name, verb) {
    await page.goto(`${origin}/apps/installed`);
    await follow(verb, page.getByRole('region', { name }));
  }

  return {
    page,
    press,
    fill,
    reach,
    begin,
    openRemoval,
    async install(name, steps) {
      await begin(name, steps);
      await press('Add to the draft');
      await save(`${name} is installed.`);
    },
    /** With its data. */
    async uninstall(name, login = {}) {
      await openRemoval(name, 'Uninstall');
      await fill({ 'Its data': 'Delete it for good', ...login });
      await press('Add the removal to the draft');
      await save(`${name} is uninstalled. Nothing of it is left.`);
    },
  };
}
