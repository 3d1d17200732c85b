// Shares out an engine's connections, so that neither waiting writers nor stalled downloads take them all.
import { type Engine, POOL_SIZES } from './engine.ts';
import { Turns } from './turns.ts';

/** Less than the wait for a connection, so that whoever waits gets one. */
const STALL_SECONDS = 20;

export function rationed(engine: Engine): Engine {
  const writing = new Turns(POOL_SIZES.writes, 'Too many transactions are under way.');
  const streaming = new Turns(POOL_SIZES.streams, 'Too many results are being streamed.');
  return {
    ...engine,

    async connect(purpose) {
      // SQLite's one writer has its own queue.
      if (purpose === 'read' || engine.name === 'sqlite') return engine.connect(purpose);
      await writing.enter();
      const connection = await engine.connect(purpose).catch((error) => {
        writing.leave();
        throw error;
      });
      const release = (isBroken?: boolean) => {
        writing.leave();
        connection.release(isBroken);
      };
      return { ...connection, release };
    },

    async *stream(statement, chunkSize) {
      await streaming.enter();
      const chunks = engine.stream(statement, chunkSize);
      let isEvicted = false;
      let watch: NodeJS.Timeout | undefined;
      const makeWay = () => {
        if (!streaming.isWanted) return;
        isEvicted = true;
        clearInterval(watch);
        chunks.return(undefined).catch(() => {});
        streaming.leave();
      };
      try {
        for await (const chunk of chunks) {
          watch = setInterval(makeWay, STALL_SECONDS * 1000).unref();
          yield chunk;
          clearInterval(watch);
          if (isEvicted)
            throw new Error(`A stream was not read for ${STALL_SECONDS} seconds, and another needed its connection.`);
        }
      } finally {
        clearInterval(watch);
        if (!isEvicted) streaming.leave();
      }
    },
  };
}
