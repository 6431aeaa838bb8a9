// A network camera on the guest's loopback: a folder of JPEGs as an HTTP MJPEG stream, behind a password.
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const [folder, port, login] = process.argv.slice(2);
const frames = readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`));

createServer((request, response) => {
  if (request.headers.authorization !== `Basic ${btoa(login)}`) {
    return response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="camera"' }).end();
  }
  response.writeHead(200, { 'Content-Type': 'multipart/x-mixed-replace; boundary=frame' });
  let sent = 0;
  const timer = setInterval(() => {
    const frame = frames[sent++ % frames.length];
    const head = `--frame\r\nContent-Type: image/jpeg\r\nContent-Length: ${frame.length}\r\n\r\n`;
    response.write(Buffer.concat([Buffer.from(head), frame, Buffer.from('\r\n')]));
  }, 500);
  response.on('close', () => clearInterval(timer));
}).listen(Number(port), '127.0.0.1');
