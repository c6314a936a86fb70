// The connection to the server, and the layout of its binary messages.

const RETRY_MILLISECONDS = 1000;
const MOST_RETRIES = 10;

let socket;
let serial = 0;

/** Whether something answers at the page's address, and does not know its token. */
const isRefused = () => fetch(location.href).then(({ status }) => status === 403, () => false);

/**
 * Connects, and again whenever the connection is lost. `onClose` is told 'lost' while that goes on, 'abandoned' once it has
 * failed too often, and 'refused' if another run of the program has the port.
 */
export function connect(listener, retries = 0) {
  socket = new WebSocket(new URL('socket', location.href).href.replace(/^http/, 'ws'));
  socket.binaryType = 'arraybuffer';
  socket.onmessage = ({ data }) => {
    retries = 0;
    listener.onMessage(typeof data === 'string' ? JSON.parse(data) : decodeGeometry(data));
  };
  socket.onclose = async () => {
    listener.onClose('lost');
    if (await isRefused()) listener.onClose('refused');
    else if (retries === MOST_RETRIES) listener.onClose('abandoned');
    else setTimeout(connect, RETRY_MILLISECONDS, listener, retries + 1);
  };
}

/** Sends `message`, as the header of `bytes` if there are any, and returns its serial number. */
export function send(message, bytes) {
  const text = JSON.stringify({ ...message, serial: ++serial });
  socket.send(bytes ? withHeader(text, bytes) : text);
  return serial;
}

function withHeader(text, bytes) {
  const header = new TextEncoder().encode(text);
  const message = new Uint8Array(4 + header.length + bytes.length);
  new DataView(message.buffer).setUint32(0, header.length, true);
  message.set(header, 4);
  message.set(bytes, 4 + header.length);
  return message;
}

/** The header, with its counts of vertices, triangles and edges replaced by the arrays that follow it. */
function decodeGeometry(buffer) {
  let offset = 0;
  const take = (Type, count) => {
    const array = new Type(buffer, offset, count);
    offset += array.byteLength;
    return array;
  };
  const [headerLength] = take(Uint32Array, 1);
  const header = JSON.parse(new TextDecoder().decode(take(Uint8Array, headerLength)));
  return {
    ...header,
    vertices: take(Float32Array, 3 * header.vertices),
    triangles: take(Uint32Array, 3 * header.triangles),
    edges: take(Uint32Array, 2 * header.edges),
    strengths: take(Uint8Array, header.edges),
  };
}
