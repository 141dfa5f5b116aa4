// Fetches the visitor's timelines, and asks again for as long as the server says that more may happen.
const panel = document.getElementById('timelines');
const drawn = new Map();
let openedByUs;

// Replaces only the cards that changed, so that the others keep their focus and selection.
function draw(html) {
  const template = document.createElement('template');
  template.innerHTML = html;
  const cards = [...template.content.children].map(card => {
    const old = document.getElementById(card.id);
    const unchanged = old && drawn.get(card.id) === card.innerHTML;
    drawn.set(card.id, card.innerHTML);
    card.open = old?.open;
    return unchanged ? old : card;
  });
  [...panel.children].filter(card => !cards.includes(card)).forEach(card => card.remove());
  cards.forEach((card, place) => card.isConnected || panel.insertBefore(card, panel.children[place] ?? null));

  const highlight = cards.slice(0, 2).find(card => card.dataset.method === 'POST') ?? cards[0];
  if (highlight && highlight.id !== openedByUs) {
    cards.forEach(card => (card.open = card === highlight));
    openedByUs = highlight.id;
  }
}

async function refresh(firstTime) {
  const response = await fetch(panel.dataset.source);
  if (!response.ok) {
    panel.textContent = `The timelines could not be loaded (${response.status}).`;
    return;
  }
  const html = await response.text();
  draw(html);
  // The request for this very page may not have been over the first time.
  if (firstTime || html.includes('data-live="true"')) setTimeout(refresh, 400);
}

// As in a double click, the same form goes out twice, and the browser shows only the second answer.
document.querySelector('[value=double-click]').addEventListener('click', event => {
  const button = event.currentTarget;
  const body = new URLSearchParams(new FormData(button.form, button));
  event.preventDefault();
  fetch(button.form.action, {method: 'POST', body, redirect: 'manual', keepalive: true});
  setTimeout(() => button.form.requestSubmit(button), 100);
});

refresh(true);
