% The lectures' implicit call in log-price, vectorised. Prints its price and best time, two ways.
% Usage: octave lecture.m TIME_STEPS SPACE_STEPS
1;

function price = implicit_call(time_steps, space_steps, factor_once)
  [spot, strike, r, sigma, expiry] = deal(100, 100, 0.05, 0.2, 1);
  n = space_steps + 1;
  x = log(spot) + 4 * sigma * sqrt(expiry) * linspace(-1, 1, n)';
  dt = expiry / time_steps;
  dx = (x(n) - x(1)) / space_steps;
  convection = (r - sigma^2 / 2) / (2 * dx);
  diffusion = sigma^2 / (2 * dx^2);
  row = [diffusion - convection, -1 / dt - 2 * diffusion - r, diffusion + convection];

  % Scaled by -dt, so that the known values are the right-hand side as they stand.
  inner = (2:n - 1)';
  matA = sparse([1; n; inner; inner; inner], [1; n; inner - 1; inner; inner + 1], ...
                [1; 1; kron(-dt * row', ones(n - 2, 1))]);
  V = max(exp(x) - strike, 0);
  upper_edge = exp(x(n)) - strike * exp(-r * dt * (1:time_steps));
  if factor_once
    [L, U] = ilu(matA);  % Exact, since a tridiagonal matrix has no fill.
    for edge = upper_edge
      V(n) = edge;
      V = U \ (L \ V);
    end
  else
    for edge = upper_edge
      V(n) = edge;
      V = matA \ V;
    end
  end
  price = interp1(x, V, log(spot), 'spline');
end

steps = str2double(argv());
for factor_once = [false, true]
  best = Inf;
  for attempt = 1:9
    tic;
    price = implicit_call(steps(1), steps(2), factor_once);
    best = min(best, toc);
  end
  printf('%.17g %.6g\n', price, best);
end
