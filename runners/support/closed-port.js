import { once } from 'node:events';
import { createServer } from 'node:net';

/** A port on 127.0.0.1 at which nothing listens. */
export async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
