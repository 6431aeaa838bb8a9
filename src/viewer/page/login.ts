// The login page. It is served at the address that was asked for, so a reload leads on to the bookmark or the event.
export {};

const field = document.querySelector('#password') as HTMLInputElement;
const problem = document.querySelector('#problem') as HTMLElement;
const HEADERS = { 'Mywebcam-Page': '1', 'Mywebcam-Order': '1' };
let isSending = false;
let waitOver: number | undefined;

/** Gives what went wrong, if anything did. */
async function logIn(password: string): Promise<string | undefined> {
  const response = await fetch('login', {
    method: 'POST',
    headers: { ...HEADERS, 'Content-Type': 'application/json' },
    body: JSON.stringify({ password }),
    // The viewer learns of TLS from the header Origin, which the page's own policy may blank.
    referrerPolicy: 'same-origin',
  });
  if (response.status === 401) return 'That password is wrong.';
  if (response.status === 429) return mustWait(Number(response.headers.get('Retry-After')) || 1);
  if (!response.ok) {
    const { error } = await response.json().catch(() => ({}));
    return error ?? 'The viewer is not answering. Try again in a moment.';
  }
  const trial = await fetch('./', { method: 'HEAD', headers: HEADERS });
  if (trial.status === 401) return 'The password is right, but this browser blocks cookies. Allow them for this site.';
}

function mustWait(seconds: number): string {
  waitOver = window.setTimeout(() => problem.replaceChildren('You can try again now.'), 1000 * seconds);
  return `Too many wrong passwords. Try again in ${seconds} ${seconds === 1 ? 'second' : 'seconds'}.`;
}

field.form?.addEventListener('submit', async (event) => {
  event.preventDefault();
  if (isSending) return;
  isSending = true;
  clearTimeout(waitOver);
  problem.textContent = '';
  const failure = await logIn(field.value).catch(() => "The camera's computer cannot be reached. Try again.");
  if (!failure) return location.reload();
  isSending = false;
  problem.textContent = failure;
  field.focus();
  field.select();
});
