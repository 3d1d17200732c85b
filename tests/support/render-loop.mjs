// Renders every demo of the gallery in turn, each time for a new visitor, and prints what stayed behind.
import fs from 'node:fs';
import v8 from 'node:v8';
import { createApp, Page } from 'ctk-run';
import { Router } from '#dist/ctk/app/router.js';

const FOLDER = new URL('../../examples/gallery/demos/', import.meta.url);
const demos = await Promise.all(fs.readdirSync(FOLDER).map((file) => import(new URL(file, FOLDER))));
const app = createApp();
for (const demo of demos) demo.routes?.(app);
app.publish('^/(\\d+)$', async (context) =>
  new Page().add(await demos[context.params[0] % demos.length].default(context)),
);

let routesAdded = 0;
const { add } = Router.prototype;
Router.prototype.add = function (...route) {
  routesAdded++;
  add.apply(this, route);
};

async function heapAfter(renders) {
  for (let count = 0; count < renders; count++) {
    const { statusCode } = await app.fastify.inject(`/${count}`);
    if (statusCode !== 200) throw new Error(`Render ${count} gave ${statusCode}.`);
  }
  // What waits for a timer or a finaliser is freed only by a later collection.
  for (let round = 0; round < 3; round++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
    globalThis.gc();
  }
  // Machine code grows as the compiler gets to rarer functions, and holds nothing of a request.
  const spaces = v8.getHeapSpaceStatistics().filter(({ space_name }) => !space_name.startsWith('code'));
  return spaces.reduce((sum, { space_used_size }) => sum + space_used_size, 0);
}

const warm = await heapAfter(5000);
console.log(JSON.stringify({ growth: (await heapAfter(Number(process.argv[2]))) - warm, routesAdded }));
process.exit(0);
