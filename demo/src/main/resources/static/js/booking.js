// Sums up the chosen seats, and stops at six. The form works without this.
const MOST_SEATS = 6;
const form = document.querySelector('form.booking');
const seats = [...form.querySelectorAll('.seat input:enabled')];
const chosen = () => seats.filter(seat => seat.checked).map(seat => seat.value);

function sumUp() {
  const names = chosen();
  const price = Number(form.dataset.price);
  const prompt = seats.length ? 'Choose up to six seats' : 'Sold out';
  const choice = `${names.length === 1 ? 'Seat' : 'Seats'} ${names.join(', ')}`;
  form.querySelector('[data-seats]').textContent = names.length ? choice : prompt;
  form.querySelector('[data-total]').textContent = names.length ? `£${names.length * price}` : `£${price} each`;
  form.querySelector('button').disabled = !seats.length;
}

form.addEventListener('change', ({target}) => {
  const tooMany = target.checked && chosen().length > MOST_SEATS;
  if (tooMany) target.checked = false;
  form.querySelector('.seat-limit').textContent =
    tooMany ? `One booking has at most six seats. Give one up to choose ${target.value}.` : '';
  sumUp();
});

sumUp();

// On a phone the framing page is still scrolled to the button, far below the widget's message.
document.querySelector('.widget .flash')?.scrollIntoView({block: 'center'});
