foreach method : ['gms3', 'adaptive', 'sslgd', 'grid', 'dos']
  subdir(method)
endforeach
