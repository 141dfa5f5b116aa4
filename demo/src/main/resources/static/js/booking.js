// Sums up the chosen seats, and stops at six. The form works without this.
const MOST_SEATS = 6;
const form = document.querySelector('form.booking');
const seats = [...form.querySelectorAll('.seat input:enabled')];
const [seatsLine, totalLine] = form.querySelector('.summary').children;
const [prompt, offer] = [seatsLine.textContent, totalLine.textContent];
const chosen = () => seats.filter(seat => seat.checked).map(seat => seat.value);

function sumUp() {
  const names = chosen();
  const price = Number(form.dataset.price);
  const choice = `${names.length === 1 ? 'Seat' : 'Seats'} ${names.join(', ')}`;
  seatsLine.textContent = names.length ? choice : prompt;
  totalLine.textContent = names.length ? `£${names.length * price}` : offer;
  form.querySelector('button').disabled = !names.length;
}

form.addEventListener('change', ({target}) => {
  const tooMany = target.checked && chosen().length > MOST_SEATS;
  if (tooMany) target.checked = false;
  form.querySelector('.seat-limit').textContent =
    tooMany ? `One booking has at most six seats. Give one up to choose ${target.value}.` : '';
  sumUp();
});

// Enter on a checkbox would send the form, and so book before the visitor has chosen.
form.querySelector('.plan').addEventListener('keydown', event => {
  if (event.key !== 'Enter') return;
  event.preventDefault();
  event.target.click();
});

// After Back, the browser ticks the earlier seats again once this script has run, even those that are sold by now.
addEventListener('pageshow', () => {
  form.querySelectorAll('.seat input:disabled').forEach(seat => (seat.checked = false));
  sumUp();
});

sumUp();

// On a phone the framing page is still scrolled to the button, far below the widget's message.
document.querySelector('.widget .flash')?.scrollIntoView({block: 'center'});
