// Reloads the page once the visitor's ticket has been sent.
const source = document.querySelector('.awaited').dataset.source;

async function ask() {
  const response = await fetch(source);
  if ((await response.text()) === 'true') location.reload();
  else setTimeout(ask, 1000);
}

ask();
