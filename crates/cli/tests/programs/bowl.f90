! The sum of (x_j - j - 0.1 z_j)**2, as a Fortran code would do it: from a namelist, among a log.
! With the argument "stream" it answers lines instead, and never flushes.
program bowl
  implicit none
  real(8) :: x(2)
  integer :: seed, unit, status
  character(8) :: mode
  namelist /design/ x, seed

  call get_command_argument(1, mode)
  if (mode == 'stream') then
    do
      read (*, *, iostat=status) seed, x
      if (status /= 0) stop
      print *, cost()
    end do
  end if

  open (newunit=unit, file='bowl.nml', status='old')
  read (unit, nml=design)
  print *, 'design', x, 'seed', seed
  if (mode == 'tiny') then
    print '(E24.16)', cost() * 1d-120
  else
    print '(A, D24.16)', ' TOTAL COST =', cost()
  end if

contains

  real(8) function cost()
    integer :: n, j
    real(8) :: u(2, 2)
    call random_seed(size=n)
    call random_seed(put=[(ieor(seed, 7919 * j), j = 1, n)])
    call random_number(u)
    call random_number(u)
    cost = sum((x - [1, 2] - 0.1d0 * sqrt(-2 * log(1 - u(1, :))) * cos(8 * atan(1d0) * u(2, :)))**2)
  end function
end program
