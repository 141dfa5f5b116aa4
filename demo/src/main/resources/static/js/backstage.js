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

const trouble = Object.assign(document.createElement('p'), {
  className: 'trouble',
  textContent: 'The timelines could not be loaded. Trying again…'
});

async function refresh(firstTime) {
  const html = await fetch(panel.dataset.source).then(response => (response.ok ? response.text() : null)).catch(() => null);
  if (html === null) {
    panel.prepend(trouble);
    setTimeout(refresh, 2000);
    return;
  }
  draw(html);
  // The request for this very page may not have been over the first time.
  if (firstTime || html.includes('data-live="true"')) setTimeout(refresh, 400);
}

// Each button's form takes along what the visitor has entered, so that the next page still shows it.
for (const scene of document.querySelectorAll('.scenes form')) {
  scene.addEventListener('formdata', ({formData}) => {
    const booking = document.querySelector('form.booking');
    for (const [name, value] of booking ? new FormData(booking) : []) {
      if (!name.startsWith('_')) formData.append(`draft.${name}`, value);
    }
  });
}

// As in a double click, the same form goes out twice, and the browser shows only the second answer.
document.querySelector('[value=double-click]').addEventListener('click', async event => {
  const button = event.currentTarget;
  const body = new URLSearchParams(new FormData(button.form, button));
  event.preventDefault();
  // If the server is away, the second copy shows the browser's own error page.
  await fetch(button.form.action, {method: 'POST', body, redirect: 'manual'}).catch(() => {});
  button.form.requestSubmit(button);
});

refresh(true);
