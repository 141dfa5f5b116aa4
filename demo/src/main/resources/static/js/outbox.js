// Reloads the page once the visitor's ticket has been sent.
const source = document.querySelector('.awaited').dataset.source;

async function ask() {
  // While the server is away, the ticket counts as not sent yet.
  const sent = await fetch(source).then(response => response.text()).catch(() => 'false');
  if (sent === 'true') location.reload();
  else setTimeout(ask, 1000);
}

ask();
