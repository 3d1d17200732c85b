import { once } from 'node:events';
import net from 'node:net';
import readline from 'node:readline';
import tls from 'node:tls';
import { onTestFinished } from 'vitest';

/** An SMTP server on loopback, without STARTTLS, that refuses every recipient named "nobody". */
export async function startSmtp({ isSilent = false, credentials } = {}) {
  const seen = { commands: [], lines: [] };
  const sockets = new Set();
  const converse = (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    let isInData = false;
    const answer = (line) => {
      if (isInData) {
        isInData = line !== '.';
        return isInData ? void seen.lines.push(line.replace(/^\./, '')) : '250 queued';
      }
      seen.commands.push(line);
      isInData = line === 'DATA';
      if (isInData) return '354 go on';
      if (line.startsWith('EHLO')) return '250-mock\r\n250 AUTH PLAIN';
      if (line.startsWith('AUTH')) return '235 welcome';
      if (line === 'STARTTLS') return '502 no TLS here';
      return line.includes('<nobody@') ? '550 no such user' : '250 ok';
    };
    if (!isSilent) socket.write('220 mock\r\n');
    readline
      .createInterface({ input: socket, crlfDelay: Infinity })
      .on('error', () => {})
      .on('line', (line) => {
        const reply = answer(line);
        if (reply) socket.write(`${reply}\r\n`);
      });
  };
  const server = credentials ? tls.createServer(credentials, converse) : net.createServer(converse);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { ...seen, open: () => sockets.size, address: { host: '127.0.0.1', port: server.address().port } };
}
