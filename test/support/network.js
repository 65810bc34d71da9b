import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { tempFolder } from './index.js';

export const host = '127.0.0.1';

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A TCP or unix stream server that keeps the text it receives. */
export async function startCollector(t, address = { port: 0, host }, onSocket = () => {}) {
  const sockets = [];
  const collector = { text: '' };
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    socket.setEncoding('utf8').on('data', (text) => {
      collector.text += text;
    });
    onSocket(socket);
  }).listen(address);
  await once(server, 'listening');
  const stop = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  t.after(stop);
  return Object.assign(collector, { port: server.address().port, stop });
}

/** The files of a self-signed certificate for the loopback address. */
export function makeCertificate() {
  const folder = tempFolder();
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(folder, name));
  const subject = ['-subj', '/CN=localhost', '-addext', `subjectAltName=IP:${host}`];
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', cert, ...subject],
    { stdio: 'ignore' },
  );
  return { key, cert };
}
