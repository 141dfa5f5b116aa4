// Sums up the chosen seats, and restores the form after a booking that failed. The form works without this.
const MOST_SEATS = 6;
const form = document.querySelector('form.booking');
const seats = [...form.querySelectorAll('.seat input:enabled')];
const chosen = () => seats.filter(seat => seat.checked).map(seat => seat.value);
const key = `order-${form.dataset.show}`;

function sumUp() {
  const names = chosen();
  const price = Number(form.dataset.price);
  const prompt = seats.length ? 'Choose up to six seats' : 'Sold out';
  const choice = `${names.length === 1 ? 'Seat' : 'Seats'} ${names.join(', ')}`;
  form.querySelector('[data-seats]').textContent = names.length ? choice : prompt;
  form.querySelector('[data-total]').textContent = names.length ? `£${names.length * price}` : `£${price} each`;
  form.querySelector('button').disabled = !seats.length;
}

// A browser that blocks third-party cookies denies the widget its storage too.
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch (error) {
    if (error.name !== 'SecurityError') throw error;
  }
}

form.addEventListener('change', ({target}) => {
  if (chosen().length > MOST_SEATS) target.checked = false;
  sumUp();
});

form.addEventListener('submit', () => {
  withStorage(storage => storage.setItem(key, JSON.stringify({seats: chosen(), email: form.elements.email.value})));
});

withStorage(storage => {
  const order = JSON.parse(storage.getItem(key));
  storage.removeItem(key);
  if (order) {
    seats.forEach(seat => (seat.checked = order.seats.includes(seat.value)));
    form.elements.email.value = order.email;
  }
});
sumUp();

// On a phone the framing page is still scrolled to the button, far below the widget's message.
document.querySelector('.widget .flash')?.scrollIntoView({block: 'center'});
