import { once } from 'node:events';
import type { Connection } from 'mysql2';
import { z } from 'zod';
import { dependOnResource } from '../../config/resource.ts';
import { connectToSource } from '../../gateway/connect.ts';
import { GatewayError } from '../../gateway/gateway-error.ts';
import { handOver } from '../../gateway/handover.ts';
import { contentTypeOf, NOTATIONS } from '../../notation.ts';
import { reply, status } from '../../pipeline/outcome.ts';
import type { Request } from '../../pipeline/request.ts';
import { loadDriver, SAFE_FLAGS } from '../../sql/driver.ts';
import { streamResults } from '../../sql/result-stream.ts';
import { describeError } from '../../system-error.ts';
import { demandPorts } from '../balancers/balance.ts';
import { defineHandler, moduleSlot } from '../module.ts';

const sqlOf = ({ path, webDirectory }: Request): string => path.slice(webDirectory.length + 1);

export const dbslayer = defineHandler({
  name: 'dbslayer',
  title: 'MySQL bridge',
  help: 'Runs the rest of the path as SQL. Whoever reaches it has all the rights of the database user.',
  options: z.object({
    balancer: moduleSlot('balancer').meta({ label: 'Balancer', help: 'Chooses among the database servers.' }),
    user: z.string().optional().meta({ label: 'User', help: 'The database account that runs the statements.' }),
    password: z.string().optional().meta({ label: 'Password', help: "That account's password.", widget: 'password' }),
    db: z.string().optional().meta({ label: 'Database', help: 'The database that statements use by default.' }),
    lang: z
      .enum(NOTATIONS)
      .default('json')
      .meta({
        label: 'Notation',
        help: 'The language in which results are written.',
        labels: { json: 'JSON', python: 'Python', php: 'PHP', ruby: 'Ruby' },
      }),
  }),
  create({ balancer, user, password, db, lang }, { key, server, dependOn }) {
    demandPorts(balancer);
    const driver = dependOnResource(dependOn, {
      key,
      fix: 'install the package again.',
      open: async () => loadDriver(server.chroot !== undefined),
    });

    // A connection serves one request, so that no transaction, lock or variable passes to another client.
    const connect = async (request: Request): Promise<Connection> => {
      const connection = driver().createConnection({
        stream: await connectToSource(request, balancer),
        user,
        password,
        database: db,
        flags: SAFE_FLAGS,
        connectTimeout: 0,
        multipleStatements: true,
        supportBigNumbers: true,
        dateStrings: true,
        jsonStrings: true,
      });
      // Whoever waits on it hears of an error. One that comes later must not end the worker.
      await once(
        connection.on('error', () => {}),
        'connect',
      );
      return connection;
    };

    return {
      methods: ['GET'],
      rehearse: (request) => (sqlOf(request).trim() === '' ? status(400) : handOver('MySQL', request, balancer)),
      async handle(request) {
        const sql = sqlOf(request);
        if (sql.trim() === '') return status(400);
        try {
          const body = streamResults(driver(), await connect(request), sql, lang);
          // Until there is something to send, a failure can still have its own status.
          await once(body, 'readable');
          return reply({ status: 200, headers: [['Content-Type', contentTypeOf(lang)]], body });
        } catch (error) {
          if (!request.exchange.hasEnded) request.logError(`The database failed: ${describeError(error)}`);
          return status(error instanceof GatewayError ? error.status : 502);
        }
      },
    };
  },
});
